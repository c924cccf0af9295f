import type { Header } from '../../mail/header.ts';
import { ATTACHED_NOTE, BOOKMARK_HEADER, CARRIED_HEADER, ID_HEADER } from '../../mail/message.ts';
import { bookmarkKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { bookmarkId } from '../model/records.ts';
import { isBare } from './legacy/bookmarks02.ts';
import { isOldEditId } from './legacy/first-release.ts';

/**
 * Tells mail that `collect` or `upload` carried from our own bookmark messages. Both have our id header, but the id of
 * carried mail is a hash of its bytes. Its author can neither make that a bookmark's id nor write it into those bytes.
 */

/** Outlook replaces the Message-ID, and may keep ours under the last name. */
const REPEATS_ID = [BOOKMARK_HEADER, 'message-id', 'x-microsoft-original-message-id'];

const MOST_TIMES_FORGOTTEN = 20;

/** What goes into the id beside the key, for a message that a sync made. */
export function detailsOf({ changes, tags, note, text }: BookmarkRecord): unknown[] {
  if (changes) return [changes];
  return [...(tags || note ? [tags?.toSorted() ?? [], note ?? ''] : []), ...(text ? [text] : [])];
}

/** `migrate` changes the rest of an id, for a second copy in one folder. */
function isSyncId(id: string, record: BookmarkRecord): boolean {
  const [key, details] = [bookmarkKey(record), detailsOf(record)];
  for (let times = 0; times <= MOST_TIMES_FORGOTTEN; times++)
    if (bookmarkId(key, ...details, ...(times > 0 ? [times] : [])).startsWith(id.slice(0, 40))) return true;
  return false;
}

/** It goes by the message alone, so every computer agrees, and a copy with the same header has the same standing. */
export function wasCarried(header: Header, text: string, record: BookmarkRecord): boolean {
  if (header.find('x-original-from') || header.find(CARRIED_HEADER)) return true;
  // The wrapper of the style `attached` has a Message-ID of ours, and a provider can flatten it.
  if (text.split(/\r?\n/).includes(ATTACHED_NOTE)) return true;
  const [id, ...others] = header.all(ID_HEADER);
  // Only Bookmarks02 wrote no id. Anything richer is ours only if a provider stripped the header and left the Message-ID.
  if (id === undefined)
    return !isBare(record) && !REPEATS_ID.some((name) => header.get(name)?.includes('@mailmarks.invalid>'));
  // A further id is the author's, and a provider may have put it first.
  if (others.some((other) => other !== id) || !/^[0-9a-f]{64}$/.test(id)) return true;
  const isRepeated = REPEATS_ID.some((name) => header.get(name)?.includes(id.slice(0, 40)));
  return !(isRepeated || isSyncId(id, record) || isOldEditId(id, record));
}
