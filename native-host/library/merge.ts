import { type Bookmark, isoDate, urlKey } from '../protocol/bookmark.ts';
import type { BookmarkRecord } from '../store/history.ts';
import { findInLibrary, putInLibrary } from '../store/library.ts';
import { searchableText } from './search/engine.ts';

const FIELDS = ['title', 'folder', 'tags', 'note'] as const;

/** When each field was last set. */
type Revisions = Partial<Record<(typeof FIELDS)[number], string>>;

export function libraryEntry(url: string): Bookmark | undefined {
  const row = findInLibrary(urlKey(url));
  return row && JSON.parse(row.bookmark);
}

/**
 * Merges a message into its URL's entry: the newest wins, field by field, and the order of arrival makes no
 * difference. A record that `isNew`, being made just now, is dated after all that is known, whatever the clock says.
 * Call it within `changeLibrary`.
 */
export function addToLibrary(given: BookmarkRecord, isNew = false): BookmarkRecord {
  const key = urlKey(given.url);
  const row = findInLibrary(key);
  const bookmark: Bookmark = row
    ? JSON.parse(row.bookmark)
    : { url: given.url, title: '', folder: [], tags: [], note: '', added: null };
  const revisions: Revisions = row ? JSON.parse(row.revised) : {};
  const latest = Object.values(revisions).sort().at(-1) ?? '';
  const record = isNew && latest >= given.revised ? { ...given, revised: isoDate(Date.parse(latest) + 1000) } : given;

  for (const field of FIELDS) {
    const value = record[field];
    if (value === undefined || (field === 'title' && value === '')) continue;
    if (`${record.revised} ${JSON.stringify(value)}` < `${revisions[field] ?? ''} ${JSON.stringify(bookmark[field])}`)
      continue;
    Object.assign(bookmark, { [field]: value });
    revisions[field] = record.revised;
  }
  if (record.added && !(bookmark.added && bookmark.added < record.added)) bookmark.added = record.added;
  putInLibrary(
    key,
    { bookmark: JSON.stringify(bookmark), text: searchableText(bookmark), added: bookmark.added ?? '' },
    JSON.stringify(revisions),
  );
  return record;
}
