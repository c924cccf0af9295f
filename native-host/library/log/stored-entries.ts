import { type Bookmark, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { findInLibrary, putInLibrary, storedEntries, takeFromLibrary } from '../../store/library/library.ts';
import { chooseNoText, chooseText, deleteText, textOfEntry } from '../../store/library/texts.ts';
import { recordsOfRow } from '../format/legacy/first-release.ts';
import { entryOf, hasBookmark, isRemoved, lastRemoval, textIn } from '../model/entries.ts';
import { merge, type Records, recordsIn, withoutUndone } from '../model/records.ts';
import { type TreeFolder, treeOf } from '../model/tree.ts';
import { searchableText } from '../search/engine.ts';

/** The records about these URLs, or about all, by the compared form of each URL. */
export function libraryRecords(urls?: readonly string[]): Map<string, Records> {
  return new Map(
    storedEntries(urls).map(({ url, records, first }) => [
      url,
      first ? merge(records, recordsOfRow(first.bookmark, first.revised)) : records,
    ]),
  );
}

/** The records about those of these URLs that pass a test. */
export function recordsWhere(urls: readonly string[], test: (records: Records) => boolean): Map<string, Records> {
  return new Map([...libraryRecords([...new Set(urls.map(urlKey))])].filter(([, records]) => test(records)));
}

export function libraryEntry(url: string): Bookmark | undefined {
  const json = findInLibrary(urlKey(url));
  return json === undefined ? undefined : JSON.parse(json);
}

export const libraryText = (url: string): string | undefined => textOfEntry(urlKey(url));

/** These entries of the library in their folders, in the order that their sources gave. */
export function libraryTree(bookmarks: readonly Bookmark[]): TreeFolder {
  const urls = bookmarks.map(({ url }) => urlKey(url));
  const library = libraryRecords(urls);
  return treeOf(
    bookmarks.map((bookmark, at) => ({ bookmark, positions: entryOf(library.get(urls[at] ?? '') ?? []).positions })),
  );
}

/** Merges records into their entries. Call it within `changeLibrary`, once their texts are in the store. */
export function addToLibrary(given: readonly BookmarkRecord[]): void {
  const news = recordsIn(given.map((record) => ({ record })));
  const library = libraryRecords([...news.keys()]);
  const merged = Array.from(news, ([url, records]) => [url, merge(library.get(url) ?? [], records)] as const);
  putEntries(merged.filter(([url, records]) => records.length > (library.get(url)?.length ?? 0)));
}

/** Stores all the records about each of these URLs, with what they add up to. */
export function putEntries(changed: readonly (readonly [url: string, records: Records])[]): void {
  putInLibrary(
    changed.map(([url, records]) => {
      const at = lastRemoval(records);
      const removal = at === undefined ? undefined : { at, stands: isRemoved(records) };
      if (!hasBookmark(withoutUndone(records))) return { url, records, removal };
      const { bookmark } = entryOf(records);
      return {
        url,
        records,
        removal,
        row: { bookmark: JSON.stringify(bookmark), text: searchableText(bookmark), added: bookmark.added ?? '' },
      };
    }),
  );
  for (const [url, records] of changed) {
    const digest = textIn(records);
    if (digest) chooseText(url, digest);
    else if (records.some(({ text }) => text)) chooseNoText(url);
  }
}

/** Changes that went with those of other entries stay in the mailbox, and so they stay here. */
export function deleteFromLibrary(url: string): void {
  const records = libraryRecords([url]).get(url) ?? [];
  takeFromLibrary(url);
  for (const { text } of records) if (text) deleteText(url, text);
  putInLibrary([{ url, records: records.filter(({ kind }) => kind === 'change') }]);
}
