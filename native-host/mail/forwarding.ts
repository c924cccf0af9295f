import { addressParser } from 'postal-mime';
import { type Bytes, isAllAscii, startingAt, surrounded, topOf } from './bytes.ts';
import { encodedWords, headerLine, isPlainText, ownHeaders } from './compose.ts';
import { type Header, readHeader } from './header.ts';
import { fieldText } from './header-text.ts';
import { lengthened, replacingLineEnds } from './line-ends.ts';
import { ATTACHED_NOTE } from './message.ts';
import { namesRecipients } from './recipients.ts';

/** Other people's mail, made acceptable to a server that sends only in its user's name. */

export interface Forwarder {
  id: string;
  from: string;
  to: string;
  date: Date;
}

/** These would name another sender, or vouch for bytes that have changed. */
const RENAMED = ['from', 'sender', 'return-path', 'dkim-signature'];

/** SMTP has no lone CR, and sends a line end for it. So the fields must be read as the server will read them. */
const asSent = (bytes: Bytes): Bytes => lengthened(bytes, (pieces) => replacingLineEnds(pieces, /\r(?!\n)/g, '\r\n'));

function fromLine(header: Header, from: string): string {
  const [{ name = '', address = '' } = {}] = addressParser(fieldText(header, 'from'), { flatten: true });
  const shown = (name && address ? `${name} (${address})` : name || address).replace(/\p{Cc}+/gu, ' ').slice(0, 200);
  const phrase = isPlainText(shown) ? `"${shown.replace(/["\\]/g, '\\$&')}"` : encodedWords(shown);
  return shown ? `From: ${phrase} <${from}>\r\n` : headerLine('From', from);
}

/** A field's own bytes under another name. */
function copied(bytes: Bytes, header: Header, name: string, as: string): Buffer[] {
  const field = header.find(name);
  return field ? [Buffer.from(`${as}:`), topOf(bytes).subarray(field.valueStart, field.end)] : [];
}

/** From the user, with the original sender in the name and in Reply-To, and nobody to copy in. The body is untouched. */
export function fromMe(original: Bytes, { from }: Forwarder): Bytes {
  const bytes = asSent(original);
  const header = readHeader(bytes, Infinity);
  const pieces: Buffer[] = [Buffer.from(fromLine(header, from))];
  if (!header.find('reply-to')) pieces.push(...copied(bytes, header, 'from', 'Reply-To'));
  let done = 0;
  for (const { name, start } of header.fields) {
    if (!RENAMED.includes(name) && !namesRecipients(name)) continue;
    pieces.push(topOf(bytes).subarray(done, start), Buffer.from('X-Original-'));
    done = start;
  }
  return surrounded(pieces, startingAt(bytes, done));
}

/** A new message from the user, with the original attached whole. */
export function attached(original: Bytes, { id, from, to, date }: Forwarder): Bytes {
  const bytes = asSent(original);
  const header = readHeader(bytes);
  // A message cannot hold its own hash, so this is nowhere in it.
  const boundary = `=_${id.slice(0, 60)}`;
  const encoding = `Content-Transfer-Encoding: ${isAllAscii(bytes) ? '7bit' : '8bit'}`;
  const top = [
    `Content-Type: multipart/mixed;\r\n boundary="${boundary}"`,
    encoding,
    `\r\n--${boundary}\r\nContent-Type: text/plain\r\n\r\n${ATTACHED_NOTE}`,
    `--${boundary}\r\nContent-Type: message/rfc822\r\nContent-Disposition: attachment; filename="original.eml"`,
    `${encoding}\r\n\r\n`,
  ];
  const before = [
    Buffer.from(fromLine(header, from) + headerLine('To', to)),
    ...copied(bytes, header, header.find('reply-to') ? 'reply-to' : 'from', 'Reply-To'),
    ...copied(bytes, header, 'subject', 'Subject'),
    Buffer.from(ownHeaders({ date, id }) + top.join('\r\n')),
  ];
  return surrounded(before, bytes, Buffer.from(`\r\n--${boundary}--\r\n`));
}
