import { createHash } from 'node:crypto';
import { buildHeaderValue } from 'nodemailer/lib/mime-funcs';
import { headerLine } from '../../compose.ts';

/** A MIME entity: its Content fields, a blank line and its body, in pieces, so that a large one is joined only once. */
export type Part = Buffer[];

export const field = (name: string, value: string, params: Record<string, string> = {}): string =>
  headerLine(name, buildHeaderValue({ value, params }));

/** What can be sent as it is: short lines of ASCII, the last of them ended. */
const isSevenBit = (text: string): boolean => !/[^\t -~\r\n]|\r(?!\n)|(?<!\r)\n|^.{901}|[^\n]$(?![\r\n])/m.test(text);

function base64Lines(bytes: Buffer): Buffer {
  const lines = Buffer.allocUnsafe(Math.ceil(bytes.length / 57) * 78);
  let length = 0;
  for (let at = 0; at < bytes.length; at += 57)
    length += lines.write(`${bytes.toString('base64', at, at + 57)}\r\n`, length, 'latin1');
  return lines.subarray(0, length);
}

export const filePart = (fields: string, bytes: Buffer): Part => [
  Buffer.from(`${fields}Content-Transfer-Encoding: base64\r\n\r\n`),
  base64Lines(bytes),
];

export function textPart(subtype: string, bytes: Buffer, charset = 'utf-8'): Part {
  const type = field('Content-Type', `text/${subtype}`, { charset });
  return isSevenBit(bytes.toString('latin1')) ? [Buffer.from(`${type}\r\n`), bytes] : filePart(type, bytes);
}

/** The boundary is a hash of the parts, so it is the same at every run, and is in none of them. */
export function multipart(subtype: string, parts: Part[]): Part {
  if (parts.length < 2) return parts.flat();
  const hash = createHash('sha256');
  for (const piece of parts.flat()) hash.update(piece);
  const boundary = `=_${hash.digest('hex').slice(0, 32)}`;
  return [
    Buffer.from(field('Content-Type', `multipart/${subtype}`, { boundary })),
    ...parts.flatMap((part) => [Buffer.from(`\r\n--${boundary}\r\n`), ...part]),
    Buffer.from(`\r\n--${boundary}--\r\n`),
  ];
}
