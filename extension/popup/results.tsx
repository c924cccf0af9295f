import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../native-host/protocol/errors.ts';
import type { Hit, Selection } from '../../native-host/protocol/results.ts';
import { labelsOf } from '../../native-host/protocol/wording.ts';
import { openLink } from '../shared/pages.ts';
import { useLoaded } from '../ui/hooks.ts';
import { marked } from '../ui/marked.tsx';
import { fetchHits } from '../ui/search.ts';

/** Rows are all this high, so that only those in view need exist. */
const ROW = 56;
const STEP = 10;
const WINDOW = 40;

export interface Search {
  total?: number;
  problem?: Problem;
  /** The search field and the list, to be placed by the page. */
  field: VNode;
  list: VNode;
}

interface Options {
  selection: Selection;
  onQuery(query: string): void;
}

function Row({ hit }: { hit: Hit }): VNode {
  const { title, url, note, marks, passage } = hit;
  return (
    <>
      <p class="row">
        <strong class="clip grow">{title ? marked(title, marks.title) : marked(url, marks.url)}</strong>
        <small class="clip tags">{marked(labelsOf(hit), marks.labels)}</small>
        {hit.link && <small class={`link-state ${hit.link.is}`}>{hit.link.is}</small>}
      </p>
      <p class="clip muted">
        {passage
          ? marked(passage.text, passage.marks)
          : marks.note.length > 0 && marks.url.length === 0
            ? marked(note, marks.note)
            : marked(url, marks.url)}
      </p>
    </>
  );
}

/** Results as you type. The arrow keys move through them without leaving the field, and Enter opens one. */
export function useSearch({ selection, onQuery }: Options): Search {
  const [offset, setOffset] = useState(0);
  const [active, setActive] = useState(0);
  const box = useRef<HTMLDivElement>(null);
  const input = useRef<HTMLInputElement>(null);
  const asked = JSON.stringify(selection);
  const load = async () => ({ offset, asked, ...(await fetchHits(selection, offset, WINDOW)) });
  const { value, problem } = useLoaded(load, { key: `${offset} ${asked}` });
  const { total = 0, hits = [], offset: first = 0 } = value ?? {};
  const position = Math.min(active, total - 1);
  const current = hits[position - first];

  useEffect(() => input.current?.focus(), []);
  useLayoutEffect(() => {
    box.current?.scrollTo(0, 0);
    setOffset(0);
    setActive(0);
  }, [asked]);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter' && !event.isComposing && current && value?.asked === asked) openLink(current.url);
    const move = { ArrowDown: 1, ArrowUp: -1, PageDown: STEP, PageUp: -STEP }[event.key];
    if (!move || !box.current) return;
    event.preventDefault();
    const next = Math.max(0, Math.min(total - 1, position + move));
    const { scrollTop, clientHeight } = box.current;
    box.current.scrollTop = Math.min(next * ROW, Math.max(scrollTop, (next + 1) * ROW - clientHeight));
    setActive(next);
  }

  const keys = { onKeyDown, 'aria-activedescendant': current ? `hit-${position}` : undefined };
  const field = (
    <input
      {...keys}
      ref={input}
      class="search"
      role="combobox"
      aria-label="Search the library"
      aria-controls="hits"
      aria-expanded={total > 0}
      placeholder="Search the library"
      value={selection.query}
      onInput={({ currentTarget }) => onQuery(currentTarget.value)}
    />
  );
  const list = (
    <div
      {...keys}
      ref={box}
      id="hits"
      class="hits"
      role="listbox"
      aria-label="Bookmarks"
      tabIndex={0}
      hidden={total === 0}
      onScroll={({ currentTarget }) =>
        setOffset(Math.max(0, Math.floor(currentTarget.scrollTop / ROW / STEP) - 1) * STEP)
      }
    >
      <div role="presentation" style={{ height: `${total * ROW}px`, paddingTop: `${first * ROW}px` }}>
        {hits.map((hit, index) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: The field and the list take the keys.
          <div
            key={hit.url}
            id={`hit-${first + index}`}
            role="option"
            tabIndex={-1}
            aria-selected={first + index === position}
            aria-posinset={first + index + 1}
            aria-setsize={total}
            style={{ height: `${ROW}px` }}
            onPointerDown={() => setActive(first + index)}
            onClick={() => openLink(hit.url)}
          >
            <Row hit={hit} />
          </div>
        ))}
      </div>
    </div>
  );
  return { total: value?.total, problem, field, list };
}
