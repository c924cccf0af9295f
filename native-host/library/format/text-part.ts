import { createHash } from 'node:crypto';
import { LIMITS } from '../../protocol/limits.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { isMarkerLine, MAX_ENCODED_BYTES } from './markers.ts';

const [START, END] = ['--- The text of the page ---', '--- End of the text ---'];
const CUT = '\n\n[The text is cut here.]';

/** Fields are taken to need at least this, so that a text is cut at one place whatever its tags and note. */
const FIELD_BYTES = 30_000;

/** A provider may break lines anew, and it is the same text all the same. */
export function digestOf(text: string): string {
  return createHash('sha256')
    .update(text.replace(/\s{2,}|[^\S ]/g, ' '))
    .digest('hex')
    .slice(0, 32);
}

/** What a byte takes in quoted-printable (RFC 2045 §6.7). */
const encodedSize = (byte: number): number => (byte === 0x0a ? 2 : byte === 0x3d || byte > 0x7e ? 3 : 1);

/** As much of a clean text as may be kept, and fits one message with this record. */
export function fitted(text: string, record: BookmarkRecord): string {
  const fields = Buffer.from(JSON.stringify(record));
  // A message escapes and indents values, and repeats words of the title.
  const fieldBytes = fields.reduce((sum, byte) => sum + (byte === 0x5c ? 6 : encodedSize(byte)), 10_000);
  const room = MAX_ENCODED_BYTES - Math.max(FIELD_BYTES, fieldBytes);
  if (text.length * 9 <= Math.min(room, LIMITS.textBytes)) return text;
  const bytes = Buffer.from(text.slice(0, LIMITS.textBytes + 1));
  let end = 0;
  for (let size = 0; end < Math.min(bytes.length, LIMITS.textBytes); end++) {
    size += encodedSize(bytes[end] ?? 0);
    if (size > room) break;
  }
  if (end === bytes.length) return text;
  // A character that is cut in two is left out.
  const start = new TextDecoder().decode(bytes.subarray(0, Math.max(0, end - 2 * CUT.length)), { stream: true });
  return start.trim() && start.trimEnd() + CUT;
}

/** What follows the marker line. */
export const textPart = (text: string): string => ['', '', START, '', text, '', END].join('\n');

/**
 * Takes a page's text out of a message's body. It lies between the first start after the first marker and the last
 * end, so nothing that it holds can count as a part of the message.
 */
export function splitText(body: string): { rest: string; text?: string } {
  if (!body.includes(START)) return { rest: body };
  const lines = body.split(/\r\n?|\n/);
  const marker = lines.findIndex(isMarkerLine);
  const start = lines.findIndex((line, at) => at > marker && line.trim() !== '');
  if (marker === -1 || lines[start]?.trim() !== START) return { rest: body };
  const end = lines.findLastIndex((line) => line.trim() === END);
  const isWhole = end > start;
  const text = cleanPageText(lines.slice(start + 1, isWhole ? end : undefined).join('\n'));
  return {
    rest: isWhole ? [...lines.slice(0, start), ...lines.slice(end + 1)].join('\n') : body,
    text: fitted(isWhole || !text ? text : text + CUT, { url: '', title: '', revised: '' }) || undefined,
  };
}
