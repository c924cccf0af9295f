import { chownSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isMaildir, listMaildir } from '../../native-host/mail/maildir.ts';

/** Messages are text here, with one character for each byte. */

export function mail(number, { headers = '', body = `Body ${number}\r\n` } = {}) {
  return `From: Sender <sender@example.org>\r\nTo: friend@example.org\r\nDate: Wed, 31 Aug 2005 14:00:00 +0200\r\nSubject: Mail ${number}\r\n${headers}\r\n${body}`;
}

/** What a phone sends when its owner shares something to their own address. `body` is any text. */
export function sharedMail(body, fields = {}) {
  const header = {
    from: 'Me <me@example.net>',
    to: 'me@example.net',
    date: 'Tue, 3 Mar 2020 08:00:00 +0100',
    'content-type': 'text/plain; charset=utf-8',
    ...fields,
  };
  const lines = Object.entries(header).map(([name, value]) => `${name}: ${value}`);
  return Buffer.from([...lines, '', ...body.split('\n'), ''].join('\r\n')).toString('latin1');
}

export const numberedMails = (count, from = 0) => Array.from({ length: count }, (_, index) => mail(from + index));

/** All that careless programs damage: dots, "From " lines, 8-bit text, a long line and trailing blank lines. */
export const AWKWARD = mail('awkward', {
  body: `.\r\n..two\r\n.one\r\nFrom here\r\n>From there\r\ncaf\xe9 \xff\xc3\xa9\r\n${'long '.repeat(2000)}\r\n\r\n`,
});

/** As mboxrd. */
export function mbox(texts) {
  const entries = texts.map(
    (text) => `From - Wed Aug 31 12:00:00 2005\n${text.replaceAll('\r\n', '\n').replace(/^>*From /gm, '>$&')}\n`,
  );
  return Buffer.from(entries.join(''), 'latin1');
}

export const withoutId = (text) => text.replace(/^X-Mailmarks-Id: [0-9a-f]{64}\r\n/, '');
export const subjectOf = (text) => /^Subject: (.*)$/m.exec(text)?.[1];

export function inMaildir(path) {
  const files = isMaildir(path) ? listMaildir(path) : [];
  return files.map((file) => readFileSync(file.path, 'latin1').replace(/\r?\n/g, '\r\n'));
}

/** Numbers from 0 to 1 that depend on the seed alone. */
export function seededRandom(seed = Number(process.env.SEED ?? 20_050_831)) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** A Maildir that both Dovecot and the peers can use. */
export function fillMaildir(path, texts) {
  const own = (each) => process.getuid() === 0 && chownSync(each, 65_534, 65_534);
  for (const part of ['new', 'cur', 'tmp']) mkdirSync(join(path, part), { recursive: true });
  for (const each of [dirname(path), path, ...['new', 'cur', 'tmp'].map((part) => join(path, part))]) own(each);
  let number = 0;
  for (const text of texts) {
    const content = text.replaceAll('\r\n', '\n');
    const file = join(path, 'new', `${1e9 + number++}.bench,S=${content.length},W=${text.length}`);
    writeFileSync(file, content, 'latin1');
    own(file);
  }
}
