import { urlKey } from '../../protocol/bookmark.ts';
import type { History, Message } from '../../store/library/history.ts';
import { findInLibrary, removals } from '../../store/library/library.ts';
import { lastRemovalOf } from '../../store/library/removed-entries.ts';
import { bookmarkId, LONG_AGO, urlOf } from '../model/records.ts';

/** A message of Bookmarks02 has a title, a URL and one date. */
function looksLikeBookmarks02({ id, key, record }: Message): boolean {
  return !record.kind && !record.folder && (record.added ?? LONG_AGO) === record.revised && id === bookmarkId(key);
}

/**
 * Whether a destination should be found to hold a message of its history. What `remove` took out, it should not. Nor
 * can a message of Bookmarks02 be found again that the first release pulled: it has no id, and no fingerprint was kept.
 */
export function isExpected(message: Message, history: History): boolean {
  const { changes, revised } = message.record;
  if (changes) return changes.some(({ url }) => findInLibrary(urlKey(url)) ?? lastRemovalOf(urlKey(url)));
  const url = urlOf(message);
  if (!findInLibrary(url) || revised < (removals.get(url) ?? '')) return false;
  if (revised < (lastRemovalOf(url)?.removed ?? '')) return false;
  return !(looksLikeBookmarks02(message) && history.isFromFirstRelease(message.id));
}
