import { bookmarkKey, foldersOf, isoDate } from '../../protocol/bookmark.ts';
import type { HistoryEntry } from '../../store/history.ts';
import { datedAfter } from '../entries.ts';
import { contentKeys, entryOf, isEntry, isRemoved, joined, keysOf, type Records } from '../merge.ts';
import { bookmarkId } from '../record.ts';
import { placeFields } from '../source-changes.ts';

/**
 * The message that takes an entry to a new address, where there may be one already. It also says what it replaces, so
 * that no computer can learn that the old entry is over without getting the new one.
 */
export function replacement(old: Records, url: string, there: Records): HistoryEntry {
  const { bookmark, positions } = entryOf(old);
  const own = isEntry(there) ? entryOf(there).bookmark : undefined;
  const revised = isoDate(Date.now());
  const { added } = bookmark;
  // The first release takes a message's tags and note for all that there are.
  const { tags, note } = own ? joined(own, bookmark) : bookmark;
  const places = placeFields(foldersOf(bookmark).map((folder, at) => ({ folder, position: positions[at] })));
  const keyword = own?.keyword ?? bookmark.keyword;
  const record = datedAfter(there, {
    url: own?.url ?? url,
    title: own?.title || bookmark.title,
    ...places,
    tags,
    note,
    ...(added && { added }),
    ...(keyword && { keyword }),
    ...(bookmark.readLater && { readLater: true }),
    ...(isRemoved(there) && { removed: false }),
    revised,
    kind: 'bookmark',
    ...(!own && old.some(({ edited }) => edited?.includes('title')) && { edited: ['title'] }),
    // Whatever was once taken off the new address must not keep out what the old one has.
    ...(there.length > 0 && {
      regained: { folder: keysOf('folder', places), tags: keysOf('tags', { tags }), note: keysOf('note', { note }) },
    }),
    replaces: {
      url: bookmark.url,
      revised: datedAfter(old, { url, title: '', revised }).revised,
      carried: contentKeys(old),
    },
  });
  const key = bookmarkKey(record);
  return { id: bookmarkId(key, record.replaces), key, record, prefix: null, state: 'waiting' };
}
