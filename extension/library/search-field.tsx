import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { type Address, type Go, titleOf } from './address.ts';
import { useKeys } from './keys.ts';

export function SearchField({ address, go }: { address: Address; go: Go }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const hasList = address.view !== 'duplicates';
  const isWhole = !hasList || (address.view === 'all' && address.folder.length === 0);
  function focus(): void {
    input.current?.focus();
    input.current?.select();
  }
  useLayoutEffect(focus, []);
  useKeys({ '/': focus });
  return (
    <input
      ref={input}
      id="search"
      class="search"
      role="combobox"
      aria-label="Search the library"
      aria-haspopup="grid"
      aria-controls={hasList ? 'hits' : undefined}
      aria-expanded={hasList}
      autocomplete="off"
      spellcheck={false}
      placeholder={isWhole ? 'Search the library' : `Search ${titleOf(address)}`}
      value={address.query}
      onInput={({ currentTarget }) => go({ query: currentTarget.value, ...(!hasList && { view: 'all' }) }, 'typed')}
    />
  );
}
