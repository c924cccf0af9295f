import { encodeWord, foldLines } from 'nodemailer/lib/mime-funcs';
import * as quotedPrintable from 'nodemailer/lib/qp';

const PLAIN_HEADER = /^[\x20-\x7e]*$/;

/** Whether text can stand in a header as it is. */
export function isPlainText(text: string): boolean {
  return PLAIN_HEADER.test(text) && !text.includes('=?');
}

/** RFC 2047, one word a line. */
export function encodedWords(text: string): string {
  return encodeWord(text, 'B', 52).replaceAll(' ', '\r\n ');
}

/** Text for a header: on one line, and encoded wherever a reader could take it for anything but text. */
function headerText(text: string): string {
  const line = text.replace(/\p{Cc}+/gu, ' ');
  return isPlainText(line) ? line : encodeWord(line, 'B', 52);
}

export function headerLine(name: string, value: string): string {
  return `${foldLines(`${name}: ${value}`, 76)}\r\n`;
}

/** RFC 5322 §3.3. */
export function headerDate(date: Date): string {
  return date.toUTCString().replace('GMT', '+0000');
}

export interface TextMessage {
  from: string;
  to: string;
  subject: string;
  date: Date;
  /** Makes the Message-ID, so that a message that is sent again has the same one. */
  id: string;
}

/** What every message of our own making has, after its addresses and subject. */
export function ownHeaders({ date, id }: Pick<TextMessage, 'date' | 'id'>): string {
  return [
    `Date: ${headerDate(date)}\r\n`,
    `Message-ID: <${id.slice(0, 40)}@mailmarks.invalid>\r\n`,
    // RFC 3834: keeps out-of-office replies away.
    'Auto-Submitted: auto-generated\r\n',
    'MIME-Version: 1.0\r\n',
  ].join('');
}

export function composeText(message: TextMessage, text: string, moreHeaders = ''): Buffer {
  const lines = text.split('\n');
  // Relays may trim white space at the end of a line, and break one that is longer than 998 bytes.
  const plain = lines.every((line) => line.length <= 900 && PLAIN_HEADER.test(line) && !line.endsWith(' '));
  const body = plain ? lines.join('\r\n') : quotedPrintable.wrap(quotedPrintable.encode(lines.join('\r\n')), 76);
  const type = `Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: ${plain ? '7bit' : 'quoted-printable'}\r\n`;
  const top =
    headerLine('From', message.from) +
    headerLine('To', message.to) +
    headerLine('Subject', headerText(message.subject));
  return Buffer.from(`${top}${ownHeaders(message)}${moreHeaders}${type}\r\n${body}\r\n`);
}
