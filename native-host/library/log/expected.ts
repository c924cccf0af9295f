import { urlKey } from '../../protocol/bookmark.ts';
import type { Message } from '../../protocol/record.ts';
import type { History } from '../../store/library/history.ts';
import { findInLibrary, removals } from '../../store/library/library.ts';
import { lastRemovalOf } from '../../store/library/removed-entries.ts';
import { cameFromBookmarks02 } from '../format/legacy/bookmarks02.ts';
import { urlOf } from '../model/records.ts';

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
  return !(cameFromBookmarks02(message) && history.isFromFirstRelease(message.id));
}
