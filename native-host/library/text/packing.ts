import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { urlKey } from '../../protocol/bookmark.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import type { BookmarkRecord } from '../../store/library/history.ts';
import { findText, type PageText } from '../../store/library/texts.ts';
import { digestOf } from '../format/text-part.ts';

/** The characters of all the texts in one message of changes. Anyone can send such a message. */
export const MOST_UNPACKED = 8_000_000;

/** The texts that these records name. */
export function textsOf(records: readonly BookmarkRecord[]): PageText[] {
  return records.flatMap(({ url, text: digest }) => {
    const text = digest && findText(urlKey(url), digest);
    return digest && text ? { url: urlKey(url), digest, text } : [];
  });
}

/** The longest text fits a message in this form, which it need not as a JSON string. */
export const packed = (text: string): string => deflateRawSync(text).toString('base64');

/** Throws unless it is the text that the record names. */
export function unpacked({ url, text: digest }: BookmarkRecord, base64: string): PageText {
  const bytes = inflateRawSync(Buffer.from(base64, 'base64'), { maxOutputLength: 2 * LIMITS.textBytes });
  const text = cleanPageText(bytes.toString());
  if (digestOf(text) !== digest) throw new RangeError('Another text');
  return { url: urlKey(url), digest, text };
}
