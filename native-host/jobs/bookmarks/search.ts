import { search } from '../../library/search/engine.ts';
import { pageSearch } from '../../library/search/pages.ts';
import { passages } from '../../library/search/passage.ts';
import { parseQuery, requiredWords, wantedWords } from '../../library/search/query.ts';
import type { Bookmark } from '../../protocol/bookmark.ts';
import { type LibraryRow, libraryRows } from '../../store/library/library.ts';
import { entriesMarked } from '../../store/library/link-checks.ts';

export function isIn(state: string): (entry: LibraryRow) => boolean {
  if (state === 'unread') return ({ bookmark }) => bookmark.includes('"readLater":true');
  const marked = new Set(entriesMarked(state));
  return ({ bookmark }) => marked.has(bookmark);
}

interface Searching {
  limit?: number;
  withPassages?: boolean;
  /** Called before so many texts are indexed. */
  onWait?(texts: number): void;
}

/** For a single search: only the entries that can match are read from the store, and none is held once it is used. */
export function* searchLibrary(
  text: string,
  { limit = Infinity, withPassages = false, onWait }: Searching = {},
): Generator<Bookmark & { passage?: string }> {
  const [query, pages] = [parseQuery(text), pageSearch(onWait)];
  const rows = libraryRows(requiredWords(query).filter((word) => !pages(word)));
  const passageOf = passages(withPassages ? wantedWords(query) : [], pages);
  for (const row of search(rows, query, pages, isIn).slice(0, limit)) {
    const passage = passageOf(row)?.text;
    yield passage ? { ...JSON.parse(row.bookmark), passage } : JSON.parse(row.bookmark);
  }
}
