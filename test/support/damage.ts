import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import MailComposer from 'nodemailer/lib/mail-composer';
import PostalMime from 'postal-mime';
import { expect } from 'vitest';
import { mail, withoutId } from './mail.ts';
import { startRelay } from './sockets.ts';

/** Ways in which copies go wrong, and servers that change what they are given. Texts have one character for each byte. */

/** About `kilobytes` of text that differs from line to line. */
export function letter(name, kilobytes = 6) {
  const lines = Array.from(
    { length: kilobytes * 20 },
    (_, line) => `Line ${line} of ${name}, ${'word '.repeat(7)}end.\r\n`,
  );
  return mail(name, {
    headers: `Message-ID: <${String(name).replaceAll(' ', '.')}@example.org>\r\n`,
    body: lines.join(''),
  });
}

/** With 8-bit text, HTML and an attachment. */
export function richLetter(name) {
  const file = Buffer.from(Array.from({ length: 3000 }, (_, at) => (at * 7) % 256)).toString('base64');
  const body = [
    'A preamble that nobody reads.',
    '--outer\r\nContent-Type: multipart/alternative; boundary="inner"\r\n',
    `--inner\r\nContent-Type: text/plain; charset=iso-8859-1\r\nContent-Transfer-Encoding: 8bit\r\n\r\nGr\xfc\xdfe von ${name}  \r\nZweite Zeile`,
    '--inner\r\nContent-Type: text/html; charset=iso-8859-1\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n<p>Gr=FC=DFe</p>\r\n--inner--',
    '--outer\r\nContent-Type: application/octet-stream\r\nContent-Disposition: attachment; filename="a.bin"\r\nContent-Transfer-Encoding: base64\r\n',
    `${file.replace(/.{60}/g, '$&\r\n')}\r\n--outer--\r\n`,
  ];
  const headers = `Message-ID: <${name}@example.org>\r\nMIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary="outer"\r\n`;
  return mail(name, { headers, body: body.join('\r\n') });
}

/** After the transcripts in users' reports: no address, and a subject that is folded. */
export const exchangeNotice = (number, protocol = 'IMAP4') =>
  `MIME-Version: 1.0\r\nFrom: Microsoft Exchange Server 2010\r\nTo: Ann <ann@example.org>\r\nSubject: Retrieval using the ${protocol} protocol failed for the following\r\n message: ${number}\r\nContent-Type: text/plain; charset="us-ascii"\r\n\r\nThe server could not hand this item over. It has not been deleted.\r\n`;

/**
 * Exchange keeps a message as its own properties, and builds MIME from those when asked: other boundaries, charsets and
 * transfer encodings, with fields of its own. `change` can alter the parsed message in between.
 */
export async function likeExchange(text, change = (parsed) => parsed) {
  const parsed = change(await PostalMime.parse(Buffer.from(text, 'latin1'), { forceRfc822Attachments: true }));
  const own = parsed.headers.filter(({ key }) => /^(x-|date$|from$|to$|message-id$)/.test(key));
  const composer = new MailComposer({
    subject: parsed.subject,
    text: parsed.text,
    html: parsed.html && `<meta http-equiv="Content-Type" content="text/html; charset=utf-8">${parsed.html}`,
    attachments: parsed.attachments.map(({ filename, content, mimeType }) => ({
      filename,
      content: Buffer.from(content),
      contentType: mimeType,
    })),
    headers: [...own, { key: 'X-MS-Exchange-Organization-AuthAs', value: 'Internal' }],
    textEncoding: 'base64',
    newline: 'windows',
  });
  return `Received: from relay by exchange.example.org\r\n${(await composer.compile().build()).toString('latin1')}`;
}

/** An address of a Dovecot account that stores each uploaded message as `server.store(text)` gives it. */
export async function storingImap(dovecot, user, store) {
  const server = { store, appended: 0 };
  const lines = new WeakMap();

  async function passOn(link, line) {
    for (;;) {
      const [start, before, size] = /^([^\n]*)\{(\d+)\+\}\r\n/.exec(line.input) ?? /^[^\n]*\n/.exec(line.input) ?? [];
      const end = (start?.length ?? Infinity) + Number(size ?? 0);
      if (line.input.length < end) return;
      const literal = line.input.slice(start.length, end);
      line.input = line.input.slice(end);
      const isMail = literal.includes('X-Mailmarks-Id');
      const stored = isMail ? await server.store(literal) : literal;
      server.appended += Number(isMail);
      link.server.write(size ? `${before}{${stored.length}+}\r\n${stored}` : start, 'latin1');
    }
  }
  function onData(from, bytes, link) {
    if (from === 'server') return bytes;
    const line = lines.get(link) ?? lines.set(link, { input: '', turn: Promise.resolve() }).get(link);
    line.input += bytes.toString('latin1');
    line.turn = line.turn.then(() => passOn(link, line));
    return '';
  }
  return Object.assign(server, {
    url: dovecot.url('imap', user, (await startRelay(dovecot.ports.imap, { onData })).port),
  });
}

export const cutTo = (bytes) => (text) => text.slice(0, bytes);

/** Each leaves the header with our id readable, except for the first two. */
export const DAMAGES = {
  emptied: () => '',
  'overwritten with zeros': (text) => '\0'.repeat(text.length),
  'cut within a line': cutTo(900),
  'cut at the end of a line': (text) => text.slice(0, text.indexOf('\n', text.length - 200) + 1),
  'changed in one letter': (text) => text.replace('Line 9 ', 'Lime 9 '),
  'changed in its header': (text) => text.replace('friend@', 'fiends@'),
};

/** The file below `root` that holds the message `mail(name)`. */
export function fileOf(root, name) {
  const files = readdirSync(root, { recursive: true }).filter((each) => /(^|\/)(new|cur)\/./.test(each));
  return files
    .map((each) => join(root, each))
    .find((path) => new RegExp(`^Subject: .*Mail ${name}$`, 'm').test(readFileSync(path, 'latin1')));
}

/** With `keepsTime`, the file looks untouched from outside, as when a disk decays. */
export function damageFile(path, change, { keepsTime = false } = {}) {
  const { atime, mtime } = statSync(path);
  writeFileSync(path, change(readFileSync(path, 'latin1')), 'latin1');
  if (keepsTime) utimesSync(path, atime, mtime);
  return path;
}

/** A server never changes a message in place, so the changed one is stored and the old one expunged. */
export function damageOnServer(server, user, name, change, path = 'INBOX') {
  return server.asUser(user, async (client) => {
    await client.mailboxOpen(path);
    const [uid] = await client.search({ subject: `Mail ${name}` }, { uid: true });
    const { source } = await client.fetchOne(uid, { source: true }, { uid: true });
    await client.append(path, Buffer.from(change(source.toString('latin1')), 'latin1'));
    await client.messageDelete(String(uid), { uid: true });
  });
}

export const THREE = [letter('a', 5), letter('b', 8), letter('c', 12)];

export const saying = (pattern) => expect.arrayContaining([expect.stringMatching(pattern)]);

export const textsAt = async (dovecot, user) => (await dovecot.messages(user)).map(({ text }) => withoutId(text));
