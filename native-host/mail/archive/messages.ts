import { LIMITS } from '../../protocol/limits.ts';
import { type Bytes, gather, PIECE_BYTES } from '../bytes.ts';
import { dateOf, parseMailDate } from '../dates.ts';
import { type Header, readHeader } from '../header.ts';
import { CR, crlfPieces, LF, replacingLineEnds, toCrlf } from '../line-ends.ts';
import type { Mail } from '../message.ts';
import { keywordsInHeader, type Marks, marksInHeader, marksInPlist } from './flags.ts';
import { type MailContents, OPENING_BYTES } from './kinds.ts';
import { type Extent, unquote, unquotePieces } from './mbox.ts';
import { knownFields } from './separators.ts';
import type { Window } from './window.ts';

export interface StoredMail extends Mail, Marks {
  header: Header;
  extent: Extent;
  /** Past the limit for one message, so `bytes` is only its beginning. */
  isOversized: boolean;
}

/** What is known of a file from outside it. */
export interface Circumstances {
  modified: Date;
  /** From its name in a Maildir. */
  marks?: Marks;
}

/** A CR alone is left as it is, unless the header or the mbox shows that it ends lines here. */
function oddLineEnd(top: Buffer, { endsInCr }: Extent): RegExp | undefined {
  const [header = ''] = top.toString('latin1').split(/\n\r?\n/, 1);
  if (/^(?:[^\r\n]*\r\r\n){2}/.test(header)) return /\r{1,2}\n/g;
  const endsLine = ({ index }: RegExpExecArray): boolean =>
    /^\r[^\n]/.test(header.slice(index + 1, index + 3)) || knownFields(header.slice(index + 1, index + 80)) > 0;
  const isClassic = endsInCr || !top.includes(LF) || [...header.matchAll(/\r(?!\n)/g)].some(endsLine);
  return isClassic ? /\r\n?/g : undefined;
}

function held(raw: Buffer, extent: Extent, isQuoted: boolean): Buffer {
  const lineEnd = raw.includes(CR) && oddLineEnd(raw.subarray(0, OPENING_BYTES), extent);
  const plain = lineEnd ? Buffer.from(raw.toString('latin1').replace(lineEnd, '\n'), 'latin1') : raw;
  const converted = toCrlf(isQuoted ? unquote(plain) : plain);
  return converted === raw ? Buffer.from(raw) : converted;
}

/** The same steps in pieces. It makes a copy, because a mail program may rewrite the file before the message has gone. */
function streamed(file: Window, extent: Extent, isQuoted: boolean): Bytes {
  const { start, end } = extent;
  const lineEnd = oddLineEnd(file.view(start, Math.min(OPENING_BYTES, end - start)), extent);
  function* raw(): Generator<Buffer> {
    for (let at = start; at < end; at += PIECE_BYTES) yield file.view(at, Math.min(PIECE_BYTES, end - at));
  }
  const plain = (): Iterable<Buffer> => (lineEnd ? replacingLineEnds(raw(), lineEnd, '\n') : raw());
  return gather(crlfPieces(isQuoted ? unquotePieces(plain) : plain()));
}

/** The message at one of the extents that `recognise` found. */
export function messageAt(
  file: Window,
  { kind, plist }: MailContents,
  extent: Extent,
  circumstances: Circumstances,
): StoredMail {
  const isOversized = extent.end - extent.start > LIMITS.messageBytes;
  const length = isOversized ? OPENING_BYTES * 8 : extent.end - extent.start;
  const bytes =
    length > LIMITS.heldBytes
      ? streamed(file, extent, kind === 'mbox')
      : held(file.view(extent.start, length), extent, kind === 'mbox');
  const header = readHeader(bytes);
  const date = dateOf(header) ?? parseMailDate(extent.separator) ?? circumstances.modified;
  const marks = circumstances.marks ?? (plist === undefined ? marksInHeader(header) : marksInPlist(plist));
  const named = [...(marks.keywords ?? []), ...keywordsInHeader(header)];
  const keywords = named.length < 2 ? named : [...new Map(named.map((each) => [each.toLowerCase(), each])).values()];
  return { bytes, header, date, flags: marks.flags, keywords, isDeleted: marks.isDeleted, extent, isOversized };
}
