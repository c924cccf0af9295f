import { useEffect, useRef } from 'preact/hooks';

/** By key, with `Mod+` before it for Ctrl or ⌘. */
export type Keys = Record<string, ((event: KeyboardEvent) => unknown) | undefined>;

export const focusOn = (id: 'search' | 'hits'): void => document.getElementById(id)?.focus({ preventScroll: true });

/** Of those that a field has no use for, these act from the search field too. */
const FROM_SEARCH = ['ArrowDown', 'ArrowUp', 'PageDown', 'PageUp', 'Enter'];

/** A click leaves the focus on these, and the list's keys must go on working. Tools have their own text to scroll. */
const BESIDE_LIST = 'aside a, aside button, .toolbar *, .entry .actions *, .toast *';

function belongsToControl({ key, target }: KeyboardEvent): boolean {
  if (!(target instanceof HTMLElement) || target.closest('dialog')) return true;
  if (key === 'Escape') return false;
  if (target instanceof HTMLInputElement && target.id === 'search')
    return !FROM_SEARCH.includes(key) && !(target.value === '' && (key === '/' || key === '?'));
  if (target.matches('textarea, select, input:not([type="checkbox"])')) return true;
  if (target.matches(BESIDE_LIST)) return key === ' ' || key === 'Enter';
  // Elsewhere letters are free, but Enter and Space press, and arrows scroll.
  return !target.matches('body, #hits') && (key === ' ' || (key.length > 1 && key !== 'Delete'));
}

export function useKeys(keys: Keys): void {
  const latest = useRef(keys);
  latest.current = keys;
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      if (event.isComposing || event.defaultPrevented || belongsToControl(event)) return;
      const isAltGraph = event.getModifierState('AltGraph');
      if (event.altKey && !isAltGraph) return;
      const act = latest.current[(event.ctrlKey || event.metaKey) && !isAltGraph ? `Mod+${event.key}` : event.key];
      if (!act) return;
      event.preventDefault();
      act(event);
    }
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, []);
}
