import { search } from '../../library/search/engine.ts';
import { findHighlights } from '../../library/search/folding.ts';
import { parseQuery, requiredWords, wantedWords } from '../../library/search/query.ts';
import type { Bookmark } from '../../protocol/bookmark.ts';
import { inPages } from '../../protocol/limits.ts';
import { formatFolder } from '../../protocol/lists.ts';
import type { Replies, ValidParams } from '../../protocol/requests.ts';
import type { Selection } from '../../protocol/results.ts';
import { labelsOf } from '../../protocol/wording.ts';
import { type LibraryRow, libraryRows, libraryVersion } from '../../store/library.ts';

interface Entry extends LibraryRow {
  parsed?: Bookmark;
}

const LISTED_FILTERS = 500;
let loaded: { version?: number; entries: Entry[] } | undefined;

function bookmarkOf(entry: Entry): Bookmark {
  entry.parsed ??= JSON.parse(entry.bookmark) as Bookmark;
  return entry.parsed;
}

/** A browser asks at every key, so for it the library is held in memory until it changes. */
function everyEntry(): Entry[] {
  const version = libraryVersion();
  if (!loaded || loaded.version !== version) loaded = { version, entries: libraryRows() };
  return loaded.entries;
}

function select({ query, folder, tag }: Selection): Entry[] {
  const found = search(everyEntry(), parseQuery(query));
  if (!folder && !tag) return found;
  return found.filter((entry) => {
    const bookmark = bookmarkOf(entry);
    return (
      (!tag || bookmark.tags.includes(tag)) && (folder ?? []).every((name, depth) => bookmark.folder[depth] === name)
    );
  });
}

/** For a single search: only the entries that can match are read from the store, and none is held once it is used. */
export function* searchLibrary(text: string, limit = Infinity): Generator<Bookmark> {
  const query = parseQuery(text);
  for (const { bookmark } of search(libraryRows(requiredWords(query)), query).slice(0, limit))
    yield JSON.parse(bookmark);
}

export const selectedBookmarks = (selection: Selection): Bookmark[] => select(selection).map(bookmarkOf);

/** Fewer than `limit` come back where they would not fit a frame. */
export function searchPage({ offset, limit, ...selection }: ValidParams<'library.search'>): Replies['library.search'] {
  const found = select(selection);
  const words = wantedWords(parseQuery(selection.query));
  const hits = found.slice(offset, offset + limit).map((entry) => {
    const bookmark = bookmarkOf(entry);
    const highlightsIn = (text: string) => (words.length > 0 ? findHighlights(text, words) : []);
    return {
      ...bookmark,
      marks: {
        title: highlightsIn(bookmark.title),
        url: highlightsIn(bookmark.url),
        note: highlightsIn(bookmark.note),
        labels: highlightsIn(labelsOf(bookmark)),
      },
    };
  });
  const [page = []] = inPages(hits);
  return { total: found.length, hits: page };
}

/** The most used folders and tags, with their counts. */
export function libraryFilters(): Replies['library.filters'] {
  const [folders, tags] = [new Map<string, number>(), new Map<string, number>()];
  const count = (counts: Map<string, number>, name: string) =>
    name.length <= 200 && counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const bookmark of everyEntry().map(bookmarkOf)) {
    for (const tag of bookmark.tags) count(tags, tag);
    for (let depth = 1; depth <= Math.min(bookmark.folder.length, 6); depth++)
      count(folders, formatFolder(bookmark.folder.slice(0, depth)));
  }
  const listed = (counts: Map<string, number>) =>
    [...counts]
      .sort(([, a], [, b]) => b - a)
      .slice(0, LISTED_FILTERS)
      .sort(([a], [b]) => a.localeCompare(b));
  return { folders: listed(folders), tags: listed(tags) };
}
