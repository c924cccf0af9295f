import { LIMITS } from '../../protocol/limits.ts';
import { dateOf, parseMailDate } from '../dates.ts';
import { type Header, readHeader } from '../header.ts';
import { CR, LF, toCrlf } from '../line-ends.ts';
import type { Mail } from '../message.ts';
import { keywordsInHeader, type Marks, marksInHeader, marksInPlist } from './flags.ts';
import { type MailContents, OPENING_BYTES } from './kinds.ts';
import { type Extent, unquote } from './mbox.ts';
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
function withPlainLineEnds(raw: Buffer, { endsInCr }: Extent): Buffer {
  if (!endsInCr && !raw.includes(CR)) return raw;
  const top = raw.subarray(0, OPENING_BYTES);
  const [header = ''] = top.toString('latin1').split(/\n\r?\n/, 1);
  const replaced = (lineEnd: RegExp) => Buffer.from(raw.toString('latin1').replace(lineEnd, '\n'), 'latin1');
  if (/^(?:[^\r\n]*\r\r\n){2}/.test(header)) return replaced(/\r{1,2}\n/g);
  const endsLine = ({ index }: RegExpExecArray): boolean =>
    /^\r[^\n]/.test(header.slice(index + 1, index + 3)) || knownFields(header.slice(index + 1, index + 80)) > 0;
  const isClassic = endsInCr || !top.includes(LF) || [...header.matchAll(/\r(?!\n)/g)].some(endsLine);
  return isClassic ? replaced(/\r\n?/g) : raw;
}

/** The message at one of the extents that `recognise` found. */
export function messageAt(
  file: Window,
  { kind, plist }: MailContents,
  extent: Extent,
  circumstances: Circumstances,
): StoredMail {
  const isOversized = extent.end - extent.start > LIMITS.messageBytes;
  const raw = file.view(extent.start, isOversized ? OPENING_BYTES * 8 : extent.end - extent.start);
  const plain = withPlainLineEnds(raw, extent);
  const converted = toCrlf(kind === 'mbox' ? unquote(plain) : plain);
  const bytes = converted === raw ? Buffer.from(raw) : converted;
  const header = readHeader(bytes);
  const date = dateOf(header) ?? parseMailDate(extent.separator) ?? circumstances.modified;
  const marks = circumstances.marks ?? (plist === undefined ? marksInHeader(header) : marksInPlist(plist));
  const named = [...(marks.keywords ?? []), ...keywordsInHeader(header)];
  const keywords = named.length < 2 ? named : [...new Map(named.map((each) => [each.toLowerCase(), each])).values()];
  return { bytes, header, date, flags: marks.flags, keywords, isDeleted: marks.isDeleted, extent, isOversized };
}
