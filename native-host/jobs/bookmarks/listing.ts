import { isWithin } from '../../library/model/tree.ts';
import { matching, type PageSearch, search } from '../../library/search/engine.ts';
import { findHighlights } from '../../library/search/folding.ts';
import { inOrder } from '../../library/search/orders.ts';
import { pageSearch } from '../../library/search/pages.ts';
import { passages } from '../../library/search/passage.ts';
import { parseQuery, wantedWords } from '../../library/search/query.ts';
import { type Bookmark, foldersOf, type Order, tagKey, urlKey } from '../../protocol/bookmark.ts';
import type { Entries } from '../../protocol/library.ts';
import { inPages } from '../../protocol/limits.ts';
import { formatFolder } from '../../protocol/lists.ts';
import type { Replies, ValidParams } from '../../protocol/requests.ts';
import type { Selection } from '../../protocol/results.ts';
import { labelsOf } from '../../protocol/wording.ts';
import { type LibraryRow, libraryRows, librarySize, libraryVersion, rowsByDate } from '../../store/library/library.ts';
import { linkHistories, stateOf } from '../../store/library/link-checks.ts';
import { removedRows } from '../../store/library/removed-entries.ts';
import { isIn } from './search.ts';

interface Entry extends LibraryRow {
  parsed?: Bookmark;
  removed?: string;
}

const LISTED_FILTERS = 500;
const LISTED_DEPTH = 6;

interface Loaded {
  version?: number;
  pages: PageSearch;
  /** All entries, or all removed ones, in each order that was asked for. */
  lists: Map<string, Entry[]>;
  /** A list asks for one window after another of the same selection. */
  last?: { selection: string; found: Entry[] };
}
let loaded: Loaded | undefined;

function bookmarkOf(entry: Entry): Bookmark {
  entry.parsed ??= JSON.parse(entry.bookmark) as Bookmark;
  return entry.parsed;
}

/** A browser asks at every key, so for it the library is held in memory until it changes. */
function library(): Loaded {
  const version = libraryVersion();
  if (!loaded || loaded.version !== version) loaded = { version, pages: pageSearch(), lists: new Map() };
  return loaded;
}

function everyEntry({ removed, sort, folder }: Partial<Selection> = {}): Entry[] {
  const { lists } = library();
  const shown = sort === 'own' ? folder : undefined;
  const name = JSON.stringify([Boolean(removed), sort, shown]);
  const unsorted = (): Entry[] => (removed ? removedRows() : libraryRows());
  const sorted = (order: Order): Entry[] =>
    inOrder(everyEntry({ removed }).filter(filterOf({ folder: shown })), bookmarkOf, order, shown);
  const list = lists.get(name) ?? (sort ? sorted(sort) : unsorted());
  lists.set(name, list);
  return list;
}

function filterOf({ folder, tag, tags = [], readLater }: Partial<Selection>): (entry: Entry) => boolean {
  const wanted = [...tags, ...(tag ? [tag] : [])].map(tagKey);
  if (!folder && wanted.length === 0 && readLater === undefined) return () => true;
  return (entry) => {
    const bookmark = bookmarkOf(entry);
    return (
      (readLater === undefined || readLater === Boolean(bookmark.readLater)) &&
      wanted.every((key) => bookmark.tags.some((each) => tagKey(each) === key)) &&
      (!folder || foldersOf(bookmark).some((path) => isWithin(path, folder)))
    );
  };
}

function select(selection: Selection, continues = false): Entry[] {
  const [held, name] = [library(), JSON.stringify(selection)];
  if (continues && held.last?.selection === name) return held.last.found;
  const find = selection.sort ? matching : search;
  const found = find(everyEntry(selection), parseQuery(selection.query), held.pages, isIn).filter(filterOf(selection));
  held.last = { selection: name, found };
  return found;
}

export const selectedBookmarks = (selection: Selection): Bookmark[] => select(selection).map(bookmarkOf);

export function removedEntries(query: string): (Bookmark & { removed: string })[] {
  return select({ query, removed: true }).map((entry) => ({ ...bookmarkOf(entry), removed: entry.removed ?? '' }));
}

export function urlsOf(entries: Entries): string[] {
  if ('urls' in entries) return entries.urls;
  const spared = new Set(entries.except.map(urlKey));
  return selectedBookmarks(entries.matching).flatMap(({ url }) =>
    spared.size > 0 && spared.has(urlKey(url)) ? [] : url,
  );
}

/** The whole library by date, which a page opens with, is answered without loading it. */
function windowOf(selection: Selection, offset: number, limit: number): { total: number; shown: Entry[] } {
  const { query, folder = [], tag, tags = [], readLater, removed, sort = 'newest' } = selection;
  const isWhole = !query.trim() && folder.length + tags.length === 0 && !tag && readLater === undefined && !removed;
  if (isWhole && (sort === 'newest' || sort === 'oldest'))
    return { total: librarySize(), shown: rowsByDate(sort, offset, limit) };
  const found = select(selection, offset > 0);
  return { total: found.length, shown: found.slice(offset, offset + limit) };
}

/** Fewer than `limit` come back where they would not fit a frame. */
export function searchPage({ offset, limit, ...selection }: ValidParams<'library.search'>): Replies['library.search'] {
  const { total, shown } = windowOf(selection, offset, limit);
  const words = wantedWords(parseQuery(selection.query));
  const passageOf = passages(words, library().pages);
  const links = linkHistories(shown.map((entry) => urlKey(bookmarkOf(entry).url)));
  const hits = shown.map((entry) => {
    const bookmark = bookmarkOf(entry);
    const highlightsIn = (text: string) => (words.length > 0 ? findHighlights(text, words) : []);
    return {
      ...bookmark,
      link: stateOf(links.get(urlKey(bookmark.url))),
      ...(entry.removed && { removed: entry.removed }),
      ...(entry.page ? { hasText: true, passage: passageOf(entry) } : {}),
      marks: {
        title: highlightsIn(bookmark.title),
        url: highlightsIn(bookmark.url),
        note: highlightsIn(bookmark.note),
        labels: highlightsIn(labelsOf(bookmark)),
      },
    };
  });
  const [page = []] = inPages(hits);
  return { total, hits: page };
}

/** The folders that an entry is in, and those above them. */
function folderNames(bookmark: Bookmark): string[] {
  return foldersOf(bookmark).flatMap((path) =>
    path.slice(0, LISTED_DEPTH).map((_, at) => formatFolder(path.slice(0, at + 1))),
  );
}

/** Counts the entries that have each name. Names with the same key are one, spelt as the newest entry has it. */
function mostUsed(namesOf: (bookmark: Bookmark) => string[], keyOf = (name: string) => name): [string, number][] {
  const uses = new Map<string, { name: string; count: number; last?: Entry }>();
  for (const entry of everyEntry()) {
    for (const name of namesOf(bookmarkOf(entry))) {
      const key = keyOf(name);
      const use = uses.get(key) ?? { name, count: 0 };
      if (use.last !== entry) use.count++;
      use.last = entry;
      uses.set(key, use);
    }
  }
  return [...uses.values()]
    .filter(({ name }) => name.length <= 200)
    .sort((a, b) => b.count - a.count)
    .slice(0, LISTED_FILTERS)
    .sort((a, b) => a.name.localeCompare(b.name))
    .map(({ name, count }) => [name, count]);
}

export function libraryFilters(): Replies['library.filters'] {
  return { folders: mostUsed(folderNames), tags: mostUsed(({ tags }) => tags, tagKey) };
}
