import { render, type VNode } from 'preact';

/**
 * By the second click of a double one, the next entry's Remove or another tag's × can be under the pointer. So that
 * click presses nothing, but for a button that is meant to be pressed in a row and says so with `data-repeats`.
 */
function ignoreRepeatedClick(event: MouseEvent): void {
  if (event.detail < 2 || !(event.target as Element).closest('a, button:not([data-repeats], [aria-expanded])')) return;
  event.preventDefault();
  event.stopPropagation();
}

export function showPage(page: VNode): void {
  addEventListener('click', ignoreRepeatedClick, { capture: true });
  render(page, document.body);
}
