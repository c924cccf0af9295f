import { type Bookmark, isoDate, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../store/library/history.ts';
import {
  findInLibrary,
  putInLibrary,
  type StoredEntry,
  storedEntries,
  takeFromLibrary,
} from '../../store/library/library.ts';
import { chooseNoText, chooseText, deleteText, textOfEntry } from '../../store/library/texts.ts';
import {
  entryOf,
  hasBookmark,
  isRemoved,
  lastRemoval,
  lastRevised,
  merge,
  type Records,
  standing,
  textIn,
} from '../model/entries.ts';
import { LONG_AGO, partsOf } from '../model/records.ts';
import { type TreeFolder, treeOf } from '../model/tree.ts';
import { searchableText } from '../search/engine.ts';

/** The first release kept each field's value and date. Its history may have lost the messages that these came from. */
function firstReleaseRecords({ bookmark, revised }: NonNullable<StoredEntry['first']>): BookmarkRecord[] {
  const { url, added } = bookmark;
  const bare = { url, title: '', ...(added && { added }), revised: Object.values(revised).sort()[0] ?? LONG_AGO };
  const dated = (['title', 'folder', 'tags', 'note'] as const).flatMap((field) => {
    const date = revised[field];
    return date ? { ...bare, [field]: bookmark[field], revised: date } : [];
  });
  return dated.length > 0 ? dated : [bare];
}

/** The records about these URLs, or about all, by the compared form of each URL. */
export function libraryRecords(urls?: readonly string[]): Map<string, Records> {
  return new Map(
    storedEntries(urls).map(({ url, records, first }) => [
      url,
      first ? merge(records, firstReleaseRecords(first)) : records,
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

/** A record that is made just now is dated after all that is known of its URL, whatever the clock says. */
export function datedAfter(known: Records, record: BookmarkRecord): BookmarkRecord {
  const latest = lastRevised(known);
  return latest >= record.revised ? { ...record, revised: isoDate(Date.parse(latest) + 1000) } : record;
}

/**
 * Merges messages into their entries, and returns them as dated if they `areNew`. Call it within `changeLibrary`, once
 * their texts are in the store.
 */
export function addToLibrary(messages: readonly BookmarkRecord[], areNew = false): BookmarkRecord[] {
  const urls = new Map(messages.flatMap(partsOf).map(({ url }) => [url, urlKey(url)]));
  const library = libraryRecords([...urls.values()]);
  const changed = new Map<string, Records>();
  function add(given: BookmarkRecord): BookmarkRecord {
    const url = urls.get(given.url) ?? '';
    const before = changed.get(url) ?? library.get(url) ?? [];
    const record = areNew ? datedAfter(before, given) : given;
    const merged = merge(before, [record]);
    if (merged.length > before.length) changed.set(url, merged);
    return record;
  }
  const added = messages.map((message) =>
    message.changes ? { ...message, changes: message.changes.map(add) } : add(message),
  );
  putInLibrary(
    [...changed].map(([url, records]) => {
      const at = lastRemoval(records);
      const removal = at === undefined ? undefined : { at, stands: isRemoved(records) };
      if (!hasBookmark(standing(records))) return { url, records, removal };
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
  return added;
}

/** Changes that went with those of other entries stay in the mailbox, and so they stay here. */
export function deleteFromLibrary(url: string): void {
  const records = libraryRecords([url]).get(url) ?? [];
  takeFromLibrary(url);
  for (const { text } of records) if (text) deleteText(url, text);
  putInLibrary([{ url, records: records.filter(({ kind }) => kind === 'change') }]);
}
