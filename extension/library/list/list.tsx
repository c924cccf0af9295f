import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Selection } from '../../../native-host/protocol/results.ts';
import { openLink } from '../../shared/pages.ts';
import { ProblemNote } from '../../ui/controls.tsx';
import { useAction } from '../../ui/hooks.ts';
import { fetchHits } from '../../ui/search.ts';
import { focusOn, useKeys } from '../keys.ts';
import type { Cursor } from './cursor.ts';
import type { Picking } from './picking.ts';
import { useReturning } from './returning.ts';
import { Row } from './row.tsx';
import { hitAt, ROW_HEIGHT, type Rows } from './rows.ts';

const PAGE = 10;
/** Kept free below the current row, and after the last, since the news of a change lies there until it is dismissed. */
const TOAST_ROOM = 72;

interface Props {
  selection: Selection;
  rows: Rows;
  cursor: Cursor;
  picking: Picking;
  onScroll(top: number): void;
  /** A row was clicked for its details. */
  onShow(): void;
  onTag(tag: string): void;
}

export function List({ selection, rows, cursor, picking, onScroll, onShow, onTag }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const reading = useAction();
  const { total = 0, first, hits } = rows;
  const asked = JSON.stringify(selection);
  const current = rows.asked === asked ? cursor.hit : undefined;
  const opensWhenFound = useRef<string>(undefined);

  const noteScroll = useReturning(box, cursor, asked, rows.asked);

  // Enter can come before the rows of what was typed.
  useLayoutEffect(() => {
    if (rows.asked !== asked) return;
    if (opensWhenFound.current === asked && current) openLink(current.url);
    opensWhenFound.current = undefined;
  }, [rows]);

  function open(): void {
    if (current) openLink(current.url);
    else opensWhenFound.current = asked;
  }

  /** The rows between may have been scrolled past, and so not be in hand. */
  function pickUpTo(position: number): void {
    const [from, to] = [Math.min(cursor.position, position), Math.max(cursor.position, position)];
    reading.run(async () => {
      const isInHand = hitAt(rows, from) && hitAt(rows, to);
      const range = isInHand
        ? hits.slice(from - first, to - first + 1)
        : (await fetchHits(selection, from, to - from + 1)).hits;
      picking.set(
        range.map(({ url }) => url),
        true,
      );
    });
  }

  const step = (by: number) => (event: KeyboardEvent) => {
    if (!box.current || total === 0) return;
    const next = Math.max(0, Math.min(total - 1, cursor.position + by));
    const { scrollTop, clientHeight } = box.current;
    box.current.scrollTop = Math.min(
      next * ROW_HEIGHT,
      Math.max(scrollTop, (next + 1) * ROW_HEIGHT + TOAST_ROOM - clientHeight),
    );
    if (event.shiftKey) pickUpTo(next);
    cursor.moveTo(next);
    focusOn('hits');
  };
  const toggle = (url?: string): void => void (url && picking.set([url], !picking.has(url)));

  useKeys({
    ArrowDown: step(1),
    ArrowUp: step(-1),
    j: step(1),
    k: step(-1),
    PageDown: step(PAGE),
    PageUp: step(-PAGE),
    End: step(total),
    Home: step(-total),
    Enter: open,
    x: () => toggle(current?.url),
    ' ': () => toggle(current?.url),
    'Mod+a': () => picking.setAll(true),
  });

  function onPoint(event: MouseEvent, position: number, url: string): void {
    const isOnControl = (event.target as Element).closest('a, button, input');
    if (!isOnControl && event.shiftKey) pickUpTo(position);
    else if (!isOnControl && (event.ctrlKey || event.metaKey)) toggle(url);
    else if (!isOnControl) onShow();
    cursor.moveTo(position);
    focusOn('hits');
  }

  return (
    <>
      <ProblemNote problem={reading.problem} />
      <div
        ref={box}
        class="rows"
        hidden={total === 0}
        onScroll={({ currentTarget }) => {
          noteScroll(currentTarget.scrollTop);
          onScroll(currentTarget.scrollTop);
        }}
      >
        <table
          id="hits"
          // biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: ARIA in HTML allows a table to be a grid.
          role="grid"
          class={picking.count > 0 ? 'picking' : undefined}
          aria-label="Bookmarks"
          aria-multiselectable
          aria-rowcount={total}
          aria-activedescendant={hitAt(rows, cursor.position) && `hit-${cursor.position}`}
          tabIndex={0}
          style={{ height: `${total * ROW_HEIGHT + TOAST_ROOM}px` }}
        >
          <tbody>
            {hits.map((hit, index) => (
              <Row
                key={hit.url}
                hit={hit}
                position={first + index}
                isCurrent={hit.url === cursor.hit?.url}
                isPicked={picking.has(hit.url)}
                onPoint={(event) => onPoint(event, first + index, hit.url)}
                onPick={({ shiftKey }) => (shiftKey ? pickUpTo(first + index) : toggle(hit.url))}
                onTag={onTag}
              />
            ))}
          </tbody>
        </table>
      </div>
    </>
  );
}
