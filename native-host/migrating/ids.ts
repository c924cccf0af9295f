import { createHash } from 'node:crypto';
import { MARKERS, MAX_MESSAGE_BYTES } from '../library/format/markers.ts';
import { mayBeLink } from '../library/pull/mailed-links/addressing.ts';
import { asLinkId } from '../library/pull/mailed-links/migrated-id.ts';
import { type Bytes, isHeld, startingAt, surrounded, topOf } from '../mail/bytes.ts';
import { type Header, mailId, readHeader, shortHash, stampOf } from '../mail/header.ts';
import { ID_HEADER, withIdHeader } from '../mail/message.ts';

/** A message's id decides its standing as a bookmark or a mailed link, which a migration must not change. */

const ENCODED_TEXT = /text\/plain.*\r\n(?:.+\r\n){0,3}content-transfer-encoding: *base64/i;

/** Spares nearly all mail the MIME parser. */
function mayHoldRecord(bytes: Buffer, header: Header): boolean {
  if (bytes.length > MAX_MESSAGE_BYTES) return false;
  return (
    MARKERS.some((marker) => bytes.includes(marker)) ||
    /base64/i.test(header.get('content-transfer-encoding') ?? '') ||
    (/multipart/i.test(header.get('content-type') ?? '') && ENCODED_TEXT.test(bytes.toString('latin1', 0, 16_384)))
  );
}

/** Of other folders than the library's, only mail to oneself is looked at, since nearly any could count there. */
async function isLink(bytes: Buffer, header: Header, isInLibrary: boolean): Promise<boolean> {
  if (bytes.length > MAX_MESSAGE_BYTES || !mayBeLink(header, isInLibrary ? 'library' : 'sent', '')) return false;
  return (await (await import('../library/pull/mailed-links/parse.ts')).parseMailedLink(bytes)) !== undefined;
}

/** Whether it is a bookmark or change message that can be read. Their ids are no hashes of their bytes. */
export async function isBookmarkMessage(bytes: Bytes): Promise<boolean> {
  return isHeld(bytes) && mayHoldRecord(bytes, readHeader(bytes)) && (await bookmarkIdOf(bytes)) !== undefined;
}

async function bookmarkIdOf(bytes: Buffer): Promise<string | undefined> {
  const bookmark = await (await import('../library/format/read-message.ts')).parseBookmarkMessage(bytes);
  return typeof bookmark === 'object' ? bookmark.id : undefined;
}

export interface Identity {
  /** The one that it has; or for a bookmark, the one that a pull gives it; or that of its bytes. */
  id: string;
  /** The `mailId` of its bytes. */
  hash: string;
  /** It is a bookmark or change message, which keeps its id whatever else has that id. */
  isFixed: boolean;
}

export async function identityOf(bytes: Bytes, header: Header, isInLibrary: boolean): Promise<Identity> {
  const [hash, stamp] = [mailId(bytes, header), stampOf(header)];
  if (stamp && shortHash(stamp) === shortHash(hash)) return { id: stamp, hash, isFixed: false };
  const mayBeBookmark = isHeld(bytes) && (stamp || !header.find(ID_HEADER)) && mayHoldRecord(bytes, header);
  const bookmarkId = mayBeBookmark ? await bookmarkIdOf(bytes) : undefined;
  if (stamp || bookmarkId) return { id: bookmarkId ?? stamp ?? hash, hash, isFixed: bookmarkId !== undefined };
  return {
    id: isHeld(bytes) && (await isLink(bytes, header, isInLibrary)) ? asLinkId(hash) : hash,
    hash,
    isFixed: false,
  };
}

/** For a message whose id stands for other content: it was edited, or an edited one has taken its id. */
export const otherIdOf = ({ id, hash }: Identity): string =>
  shortHash(id) === shortHash(hash) ? idOfCopy(id, 0) : hash;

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
