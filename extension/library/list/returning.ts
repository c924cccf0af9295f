import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { wasRetraced } from '../address.ts';
import type { Cursor } from './cursor.ts';

/** Where each list was left, by its selection. */
const places = new Map<string, { top: number; position: number }>();

/**
 * A new list starts at its top, and one that Back returns to is as it was left. `asked` is the selection that is
 * wanted, and `shown` the one whose rows are here. It returns what to tell of scrolling.
 */
export function useReturning(
  box: RefObject<HTMLElement | null>,
  cursor: Cursor,
  asked: string,
  shown?: string,
): (top: number) => void {
  const now = useRef({ top: 0, position: 0 }).current;
  if (shown === asked) now.position = cursor.position;

  useLayoutEffect(() => {
    // Scrolling forces a layout, which a keystroke should not wait for without need.
    if (now.top > 0) box.current?.scrollTo(0, 0);
    return () => void places.set(asked, { ...now });
  }, [asked]);

  // Until its rows have come, the list has the height of the last one.
  useLayoutEffect(() => {
    const place = shown === asked && wasRetraced() && places.get(asked);
    if (!place) return;
    box.current?.scrollTo(0, place.top);
    cursor.moveTo(place.position);
  }, [shown === asked && asked]);

  return (top) => {
    now.top = top;
  };
}
