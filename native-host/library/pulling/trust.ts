import { oldLinesOf } from '../../importing/bookmarks02.ts';
import { bookmarkKey, urlKey } from '../../protocol/bookmark.ts';
import { type BookmarkRecord, historyOf } from '../../store/history.ts';
import { removals } from '../../store/library.ts';
import { addToLibrary, libraryEntry } from '../merge.ts';

const LONG_AGO = '1970-01-01T00:00:00Z';

const content = ({ url, title, folder, tags, note, revised }: BookmarkRecord): string =>
  JSON.stringify([url, title, folder, tags, note, revised]);

/** Lets pulled messages into the library and a destination's history. Use it within `changeLibrary`. */
export function gateTo(destination: string) {
  const history = historyOf(destination);
  const forgotten = history.timesForgotten();
  const oldLines = history.oldLines();
  const removedAt = new Map(removals.entries());
  const wasRemoved = ({ url, revised }: BookmarkRecord): boolean => revised <= (removedAt.get(urlKey(url)) ?? '');

  /** Returns whether the message got in. Anyone can work out an id, so only the same content shows one to be ours. */
  return (message: { id: string; record: BookmarkRecord }, isTrusted: boolean): boolean => {
    const { id, record } = message;
    const key = bookmarkKey(record);
    const known = history.withKey(key);
    const own = known.find((entry) => content(entry.record) === content(record));
    if (own || isTrusted) {
      if (own && own.state !== 'delivered') history.add(own, 'delivered');
      else if (!own && !forgotten.has(key)) history.add({ id, key, record, prefix: null }, 'delivered');
      if (isTrusted || !wasRemoved(record)) addToLibrary(own?.record ?? record);
      return true;
    }
    // A bare one that the history vouches for, as it does after an import from Bookmarks02, can override nothing.
    const isBare = !record.folder && !record.tags && !record.note;
    if (!isBare || !(known.some(({ state }) => state === 'delivered') || oldLinesOf(record, oldLines))) return false;
    const undated = { ...record, revised: LONG_AGO };
    if (!libraryEntry(record.url) && !wasRemoved(undated)) addToLibrary(undated);
    return true;
  };
}
