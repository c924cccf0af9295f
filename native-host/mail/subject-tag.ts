import { type Bytes, startingAt, surrounded, topOf } from './bytes.ts';
import { encodedWords, isPlainText } from './compose.ts';
import { readHeader } from './header.ts';

/** Puts `tag` before the subject so that it reads exactly as typed. It only inserts: every other byte stays. */
export function tagSubject(bytes: Bytes, tag: string): Bytes {
  const field = readHeader(bytes).find('subject');
  const insert = (at: number, text: string) =>
    surrounded([topOf(bytes).subarray(0, at), Buffer.from(text)], startingAt(bytes, at));
  if (!field) return insert(0, `Subject: ${written(tag, '')}\r\n`);
  const value = topOf(bytes).toString('latin1', field.valueStart, field.end);
  const start = value.search(/[^ \t\r\n]/);
  if (start !== -1) return insert(field.valueStart + start, written(tag, value.slice(start)));
  return insert(field.end - 2, `${/[ \t]\r\n$/.test(value) ? '' : ' '}${written(tag, '')}`);
}

/** RFC 2047 §6.2: white space between two encoded words is not shown, and any other is. */
function written(tag: string, subject: string): string {
  const isEncoded = /^=\?\S+\?[bq]\?/i.test(subject);
  if (isPlainText(tag) && !tag.startsWith(' ') && (!isEncoded || tag.endsWith(' '))) return tag;
  if (isEncoded) return `${encodedWords(tag)}\r\n `;
  const [, words = tag, plainEnd = ''] = /^(.*?\S)( [ -<>-~]*)$/s.exec(tag) ?? [];
  return encodedWords(words) + plainEnd;
}
