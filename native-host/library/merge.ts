import { type Bookmark, isoDate, urlKey } from '../protocol/bookmark.ts';
import type { BookmarkRecord } from '../store/history.ts';
import { findInLibrary, putInLibrary, type StoredEntry, storedEntries } from '../store/library.ts';
import { searchableText } from './search/engine.ts';

export const FIELDS = ['title', 'folder', 'tags', 'note'] as const;

/** What the messages about one URL add up to. */
export interface Merged {
  bookmark: Bookmark;
  /** When each field was last set. */
  revisions: Partial<Record<(typeof FIELDS)[number], string>>;
}

const parsed = (row: StoredEntry): Merged => ({
  bookmark: JSON.parse(row.bookmark),
  revisions: JSON.parse(row.revised),
});

const blank = (url: string): Merged => ({
  bookmark: { url, title: '', folder: [], tags: [], note: '', added: null },
  revisions: {},
});

export function mergedEntry(url: string): Merged | undefined {
  const row = findInLibrary(urlKey(url));
  return row && parsed(row);
}

export const libraryEntry = (url: string): Bookmark | undefined => mergedEntry(url)?.bookmark;

/** The whole library, by the compared form of each URL. */
export const mergedEntries = (): Map<string, Merged> => new Map(storedEntries().map((row) => [row.url, parsed(row)]));

export const lastRevised = ({ revisions }: Merged): string => Object.values(revisions).sort().at(-1) ?? '';

/** The newest wins, field by field, and the order of arrival makes no difference. */
export function merge(before: Merged, record: BookmarkRecord): Merged {
  const [bookmark, revisions] = [{ ...before.bookmark }, { ...before.revisions }];
  for (const field of FIELDS) {
    const value = record[field];
    if (value === undefined || (field === 'title' && value === '')) continue;
    if (`${record.revised} ${JSON.stringify(value)}` < `${revisions[field] ?? ''} ${JSON.stringify(bookmark[field])}`)
      continue;
    Object.assign(bookmark, { [field]: value });
    revisions[field] = record.revised;
  }
  if (record.added && !(bookmark.added && bookmark.added < record.added)) bookmark.added = record.added;
  return { bookmark, revisions };
}

/** What a computer that pulled only these would have. */
export const mergeAll = (url: string, records: readonly BookmarkRecord[]): Merged => records.reduce(merge, blank(url));

/**
 * Merges a message into its URL's entry. A record that `isNew`, being made just now, is dated after all that is known,
 * whatever the clock says. Call it within `changeLibrary`.
 */
export function addToLibrary(given: BookmarkRecord, isNew = false): BookmarkRecord {
  const key = urlKey(given.url);
  const row = findInLibrary(key);
  const before = row ? parsed(row) : blank(given.url);
  const latest = lastRevised(before);
  const record = isNew && latest >= given.revised ? { ...given, revised: isoDate(Date.parse(latest) + 1000) } : given;
  const { bookmark, revisions } = merge(before, record);
  putInLibrary(
    key,
    { bookmark: JSON.stringify(bookmark), text: searchableText(bookmark), added: bookmark.added ?? '' },
    JSON.stringify(revisions),
  );
  return record;
}
