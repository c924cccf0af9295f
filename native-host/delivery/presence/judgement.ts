import { isExchangeNotice, isFarShorterThan, isShorterThan } from '../../mail/fetch-faults.ts';
import { hashesOf, readHeader, shortHash } from '../../mail/header.ts';
import type { Expected } from '../../store/mail/ledger.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import type { Measure, StoredCopy } from './reader.ts';

/** Whether a copy is whole, as far as that shows without its original. All of this is pure. */

/** A copy that stands for a delivery. `listed` is the size that the source gives for the original, where that is known. */
export interface Held {
  entry: Expected & { folder: string };
  copy: Copy;
  listed?: number;
}

/** `doubtful` is for the original to settle. Without an original, the copy counts as `otherwise`. */
export type Judgement = { is: 'whole' } | { is: 'damaged' } | { is: 'doubtful'; otherwise: 'damaged' | 'unchecked' };

/** Providers add header lines, and encoding anew can add half. */
const GROWTH = { share: 1.5, bytes: 16 * 1024 };

/** Exchange's notice is smaller than this. */
const SMALL_BYTES = 4096;

/** Releases up to 0.2 delivered whatever a source gave, be it a stump or Exchange's notice, under an id that it matches. */
const mayBeBadFetch = ({ digest }: Expected): boolean => digest === null;

/** A copy of it was damaged, and none has been found whole since. */
export const wasDamaged = ({ checked }: Expected): boolean => checked === 'damaged' || checked === 'sent again';

/** Whether a copy has to be read, going by its size and, in a Maildir, its time. */
export function looksWrong({ entry, listed = 0 }: Held, now: Measure | undefined): boolean {
  if (!now || wasDamaged(entry)) return true;
  if (mayBeBadFetch(entry) && isFarShorterThan(now.size, listed)) return true;
  if (now.time !== undefined) return now.size !== entry.size || now.time !== entry.time;
  if (entry.size === null && (!listed || now.size < SMALL_BYTES)) return true;
  const expected = entry.size ?? listed;
  return isShorterThan(now.size, expected) || now.size > expected * GROWTH.share + GROWTH.bytes;
}

export function judge({ entry, copy, listed = 0 }: Held, stored: StoredCopy): Judgement {
  const { bytes, file, isBroken } = stored;
  const header = readHeader(bytes);
  const known = [shortHash(entry.id), entry.digest, file?.digest];
  for (const hash of hashesOf(bytes, header)) {
    if (!known.includes(shortHash(hash))) continue;
    const isSuspect = mayBeBadFetch(entry) && (isFarShorterThan(bytes.length, listed) || isExchangeNotice(header));
    return isSuspect ? { is: 'doubtful', otherwise: 'unchecked' } : { is: 'whole' };
  }
  // Nothing rewrites a file under our own name. On a server, the provider may have encoded the message anew.
  if (file && (file.digest || entry.digest || isBroken)) return { is: 'damaged' };
  const wasRead = entry.checked === 'hashed' || entry.checked === 'compared' || entry.checked === 'damaged';
  const hasNotGrown = entry.digest !== null && stored.size <= (entry.size ?? 0);
  const isDamaged =
    (copy.isOurs && (wasRead || hasNotGrown || isBroken)) || isFarShorterThan(bytes.length, entry.size ?? 0);
  return { is: 'doubtful', otherwise: isDamaged ? 'damaged' : 'unchecked' };
}
