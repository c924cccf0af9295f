import { MailmarksError } from '../protocol/errors.ts';
import { size } from '../protocol/wording.ts';
import { type Bytes, contains, inPieces, isHeld, topOf } from './bytes.ts';
import { type Header, readHeader, stampOf } from './header.ts';
import { LF } from './line-ends.ts';

/** A server can answer OK and yet give something else than the message. Such a message counts as not fetched. */

/** Exchange's notice has a few lines. */
export const NOTICE_BYTES = 16 * 1024;

const NOTICE_SUBJECT = /^Retrieval\s+using\s+the\s+(IMAP4|POP3)\s+protocol\s+failed/i;

/** Exchange only estimates sizes, so a message that shows no other sign of a cut may fall short by this much. */
const ESTIMATE = { share: 0.4, bytes: 512 };

/** Some servers count a line end as one byte, and some count the fields that they hide. */
const MISCOUNT = { share: 1 / 32, bytes: 1024 };

/** A server that has stated so many sizes to the byte, and none too high, does not estimate. */
const EXACT_SIZES = 3;

export const isShorterThan = (length: number, expected: number): boolean =>
  expected - length > Math.min(expected * MISCOUNT.share, MISCOUNT.bytes);

export const isFarShorterThan = (length: number, listed: number): boolean =>
  listed - length > Math.max(listed * ESTIMATE.share, ESTIMATE.bytes);

/** What Exchange hands out in place of an item that it cannot turn into mail. A person who quotes it has an address. */
export function isExchangeNotice(header: Header): boolean {
  const from = header.get('from') ?? '';
  return NOTICE_SUBJECT.test(header.get('subject') ?? '') && (!from.includes('@') || /Microsoft ?Exchange/i.test(from));
}

/** Whether a multipart message has its closing boundary. Nothing for other mail, whose end has no mark. */
function isClosed(bytes: Bytes): boolean | undefined {
  const type = readHeader(bytes).get('content-type') ?? '';
  const [, quoted, bare] = /^multipart\/.*?\bboundary\s*=\s*(?:"([^"]+)"|([^\s;]+))/i.exec(type) ?? [];
  const boundary = quoted ?? bare;
  return boundary === undefined ? undefined : contains(inPieces(bytes), `\n--${boundary}--`);
}

/** What a server's sizes have been like so far. */
export interface Sizes {
  exact: number;
  estimated: number;
}

function isCut(bytes: Bytes, listed: number, endsLine: boolean, sizes: Sizes): boolean {
  if (bytes.length === listed) sizes.exact++;
  if (!isShorterThan(bytes.length, listed)) return false;
  const closed = isClosed(bytes);
  const isExact = sizes.exact >= EXACT_SIZES && sizes.estimated === 0;
  if (closed === undefined ? !endsLine || isExact || isFarShorterThan(bytes.length, listed) : !closed) return true;
  sizes.estimated++;
  return false;
}

export const endsInLineEnd = (bytes: Bytes): boolean => !isHeld(bytes) || bytes.at(-1) === LF;

/**
 * Why these bytes are not the message that the server listed at that size, if they are not. They have CRLF line ends;
 * `endsLine` says whether the last one came from the server.
 */
export function faultOfFetched(
  bytes: Bytes,
  listed = 0,
  endsLine = true,
  sizes: Sizes = { exact: 0, estimated: 0 },
): MailmarksError | undefined {
  const header = bytes.length < NOTICE_BYTES && topOf(bytes).includes('Retrieval') ? readHeader(bytes) : undefined;
  // One with our id was delivered to this account, where it is ordinary mail.
  if (header && isExchangeNotice(header) && !stampOf(header))
    return new MailmarksError('not-given', `Exchange gave only its notice "${header.get('subject')?.slice(0, 200)}".`, {
      advice: 'The item itself is untouched. Open it in Outlook or webmail, and forward, move or delete it there.',
    });
  if (!isCut(bytes, listed, endsLine, sizes)) return undefined;
  return new MailmarksError('not-given', `The server listed ${size(listed)} and gave only ${size(bytes.length)}.`);
}
