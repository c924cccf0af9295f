import { createHash } from 'node:crypto';
import { mayBeLink } from '../library/pulling/mailed-links/addressing.ts';
import { asLinkId } from '../library/pulling/mailed-links/migrated-id.ts';
import { MAX_MESSAGE_BYTES } from '../library/pulling/message-store.ts';
import { MARKERS } from '../library/record.ts';
import { type Bytes, isHeld, startingAt, surrounded, topOf } from '../mail/bytes.ts';
import { type Header, mailId, stampOf } from '../mail/header.ts';
import { ID_HEADER, withIdHeader } from '../mail/message.ts';

/** A message's id decides its standing as a bookmark or a mailed link, which a migration must not change. */

const ENCODED_TEXT = /text\/plain.*\r\n(?:.+\r\n){0,3}content-transfer-encoding: *base64/i;

/** Spares nearly all mail the MIME parser. */
function mayBeBookmark(bytes: Buffer, header: Header): boolean {
  if (bytes.length > MAX_MESSAGE_BYTES || header.find(ID_HEADER)) return false;
  return (
    MARKERS.some((marker) => bytes.includes(marker)) ||
    /base64/i.test(header.get('content-transfer-encoding') ?? '') ||
    (/multipart/i.test(header.get('content-type') ?? '') && ENCODED_TEXT.test(bytes.toString('latin1', 0, 16_384)))
  );
}

/** Of other folders than the library's, only mail to oneself is looked at, since nearly any could count there. */
async function isLink(bytes: Buffer, header: Header, isInLibrary: boolean): Promise<boolean> {
  if (bytes.length > MAX_MESSAGE_BYTES || !mayBeLink(header, isInLibrary ? 'library' : 'sent', '')) return false;
  return (await (await import('../library/pulling/mailed-links/parse.ts')).parseMailedLink(bytes)) !== undefined;
}

/** The one that it has; or for a bookmark, the one that a pull gives it; or that of its bytes. */
export async function idOf(bytes: Bytes, header: Header, isInLibrary: boolean): Promise<string> {
  if (isHeld(bytes) && mayBeBookmark(bytes, header)) {
    const bookmark = await (await import('../library/pulling/parse.ts')).parseBookmarkMessage(bytes);
    if (typeof bookmark === 'object') return bookmark.id;
  }
  const stamp = stampOf(header);
  if (stamp) return stamp;
  const id = mailId(bytes, header);
  return isHeld(bytes) && (await isLink(bytes, header, isInLibrary)) ? asLinkId(id) : id;
}

/** A folder can hold a message twice, and each further copy needs an id of its own. Standing goes by the first 40 digits. */
export function idOfCopy(id: string, copy: number): string {
  return id.slice(0, 40) + createHash('sha256').update(`${id} ${copy}`).digest('hex').slice(0, 24);
}

/** An id that it has stays where it is. */
export function stamped(bytes: Bytes, header: Header, id: string): Bytes {
  const [stamp, field] = [stampOf(header), header.find(ID_HEADER)];
  if (!stamp || !field) return withIdHeader(bytes, id);
  if (stamp === id) return bytes;
  const line = Buffer.from(`${ID_HEADER}: ${id}\r\n`);
  return surrounded([topOf(bytes).subarray(0, field.start), line], startingAt(bytes, field.end));
}
