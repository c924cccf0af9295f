import { expect, test } from 'vitest';
import { faultOfFetched } from '../../native-host/mail/fetch-faults.ts';
import { attached, fromMe } from '../../native-host/mail/forwarding.ts';
import { isSameMail } from '../../native-host/mail/same-mail.ts';
import { exchangeNotice, letter, likeExchange, richLetter } from '../support/damage.ts';
import { AWKWARD, mail } from '../support/mail.ts';

const bytesOf = (text) => Buffer.from(text, 'latin1');
const FORWARDER = { id: 'a'.repeat(64), from: 'me@example.net', to: 'me@example.net', date: new Date(0) };
const restyled = (style) => (text) => style(bytesOf(text), FORWARDER).toString('latin1');
const [PLAIN, RICH] = [letter('a'), richLetter('b')];
const BROKEN = mail('c', { headers: 'Content-Type: multipart/mixed; boundary="gone"\r\n', body: 'One\r\nTwo\r\n' });

test.each([
  [
    'lines added to its header',
    true,
    PLAIN,
    (text) => `Received: x\r\n${text.replace('\r\n\r\n', '\r\nX-Spam: no$&')}`,
  ],
  ['a tag before its subject', true, PLAIN, (text) => text.replace('Subject: ', '$&[EXTERNAL] ')],
  ['the style from-me', true, AWKWARD, restyled(fromMe)],
  ['the style attached', true, AWKWARD, restyled(attached)],
  ['the style attached, around parts', true, RICH, restyled(attached)],
  ['its text encoded anew', true, PLAIN, likeExchange],
  ['its parts encoded anew', true, RICH, likeExchange],
  ['its last line gone', false, PLAIN, (text) => text.replace(/.*\r\n$/, '')],
  ['a line added to its text', false, PLAIN, (text) => `${text}More\r\n`],
  ['no sender left', false, PLAIN, (text) => text.replace(/^From: .*\r\n/, '')],
  ['another subject', false, PLAIN, (text) => text.replace('Mail a', 'Post')],
  ['its attachment cut', false, RICH, (text) => `${text.slice(0, -300)}\r\n--outer--\r\n`],
  ['its attachment gone', false, RICH, (text) => likeExchange(text, (parsed) => ({ ...parsed, attachments: [] }))],
  ['its HTML gone', false, RICH, (text) => likeExchange(text, (parsed) => ({ ...parsed, html: undefined }))],
  ['one 8-bit letter changed', false, RICH, (text) => text.replace('\xfc', '\xf6')],
  ['a cut where no part can be found', false, BROKEN, (text) => text.replace('Two\r\n', '')],
  ['a cut where there is no blank line', false, 'Subject: a\r\nOne\r\nTwo\r\n', (text) => text.replace('Two\r\n', '')],
])('a copy with %s holds the original: %s', async (_, expected, original, change) => {
  expect(await isSameMail(bytesOf(original), bytesOf(await change(original)), 'subject')).toBe(expected);
});

test.each([
  ['all of it', false, PLAIN, PLAIN.length],
  ['all of it, with no size stated', false, PLAIN, 0],
  ['a text whose size was estimated half too high', false, PLAIN, PLAIN.length * 1.5],
  ['closed parts whose size was estimated far too high', false, RICH, RICH.length * 5],
  ['a sixth', true, PLAIN.slice(0, 1000), PLAIN.length],
  ['half, up to the end of a line', true, PLAIN.slice(0, PLAIN.indexOf('\n', PLAIN.length / 2) + 1), PLAIN.length],
  ['nine tenths, stopping within a line', true, PLAIN.slice(0, PLAIN.indexOf('ne 108')), PLAIN.length],
  ['nine tenths of the parts', true, RICH.slice(0, RICH.indexOf('\n', RICH.length * 0.9) + 1), RICH.length],
  ['all but 3 kB of 125, stopping within a line', true, letter('a', 110).slice(0, -3010), letter('a', 110).length],
  ["Exchange's notice", true, exchangeNotice(7), 0],
  ["Exchange's notice over POP3", true, exchangeNotice(7, 'POP3').replace(' 2010', ''), 0],
  ['a question about that notice', false, exchangeNotice(7).replace(/From: .*/, 'From: bob@example.org'), 0],
])('a source that gives %s is at fault: %s', (_, expected, text, listed) => {
  expect(faultOfFetched(bytesOf(text), listed, text.endsWith('\n')) !== undefined).toBe(expected);
});

test('a server that states sizes to the byte gets no allowance for estimating', () => {
  const [sizes, short] = [{ exact: 0, estimated: 0 }, bytesOf(PLAIN.slice(0, PLAIN.indexOf('Line 100')))];
  for (const _ of [1, 2, 3]) faultOfFetched(bytesOf(PLAIN), PLAIN.length, true, sizes);
  expect([sizes, undefined].map((seen) => faultOfFetched(short, PLAIN.length, true, seen)?.code)).toEqual([
    'not-given',
    undefined,
  ]);
});
