import fc from 'fast-check';
import PostalMime from 'postal-mime';
import { describe, expect, test } from 'vitest';
import { attached, fromMe } from '../../native-host/mail/forwarding.ts';
import { folderPath } from '../../native-host/mail/imap/folder-names.ts';
import { toCrlf, toLf } from '../../native-host/mail/line-ends.ts';
import { tagSubject } from '../../native-host/mail/subject-tag.ts';
import { AWKWARD } from '../support/mail.ts';

describe.each(['[old] ', '[old]', 'Büro: ', '旧', '=?utf-8?q?x?= '])('the tag %j', (tag) => {
  test.each([
    ['plain', 'Subject: Hello\r\n', 'Hello'],
    ['encoded', 'subject:=?ISO-8859-1?Q?Caf=E9?=\r\n', 'Café'],
    ['folded', 'Subject:\r\n Hello\r\n there\r\n', 'Hello there'],
    ['8-bit', 'Subject: Café\r\n', 'Café'],
    ['empty', 'Subject:\r\n', ''],
    ['missing', '', ''],
  ])('goes before a subject that is %s, and only adds bytes', async (_, field, subject) => {
    const original = Buffer.from(`X-Subject: no\r\n${field}To: a@example.org\r\n\r\nSubject: body\r\n`);
    const tagged = tagSubject(original, tag);
    expect((await PostalMime.parse(tagged)).subject.trimEnd()).toBe((tag + subject).trimEnd());
    const same = original.findIndex((byte, at) => byte !== tagged[at]);
    expect(tagged.subarray(same + tagged.length - original.length)).toEqual(original.subarray(same));
  });
});

const forwarder = { id: 'a'.repeat(64), from: 'me@example.net', to: 'me@example.net', date: new Date(0) };
const original = Buffer.from(AWKWARD, 'latin1');

test.each([fromMe, attached])('style %# is from the user, and replies go to the original sender', async (style) => {
  const bytes = style(original, forwarder);
  expect(await PostalMime.parse(bytes)).toMatchObject({
    from: { name: 'Sender (sender@example.org)', address: 'me@example.net' },
    replyTo: [{ address: 'sender@example.org' }],
    subject: 'Mail awkward',
  });
  expect(bytes.includes(style === attached ? original : original.subarray(original.indexOf('To:')))).toBe(true);
});

test("a sender's name cannot add a header", async () => {
  const name = Buffer.from('x"\r\nBcc: other@example.org').toString('base64');
  const { bcc, from } = await PostalMime.parse(
    fromMe(Buffer.from(`From: =?utf-8?b?${name}?= <a@example.org>\r\n\r\n`), forwarder),
  );
  expect([bcc, from.address]).toEqual([undefined, 'me@example.net']);
});

const NAMING_OTHERS = [
  ...['Cc', 'BCC', 'Resent-To', 'Resent-Cc', 'Resent-Bcc', 'Apparently-To', 'Errors-To', 'Mail-Followup-To'],
  ...['Disposition-Notification-To', 'Return-Receipt-To', 'X-Confirm-Reading-To', 'Read-Receipt-To'],
];

test.each([
  ['plainly', (name) => `${name}: other@example.org\r\n`],
  ['twice, folded', (name) => `${name}: other@example.org\r\n${name} :\r\n other@example.org\r\n`],
  ['behind a lone CR', (name) => `Subject: x\r${name}: other@example.org\r\n`],
  ['after 1 MB', (name) => `${name === 'Cc' ? 'X: 1\r\n'.repeat(200_000) : ''}${name}: other@example.org\r\n`],
])('no style but unchanged leaves a field that names someone to be mailed, written %s', (_, field) => {
  const bytes = Buffer.from(`From: a@example.org\r\n${NAMING_OTHERS.map(field).join('')}\r\nCc: body\r\n`);
  for (const style of [fromMe, attached]) {
    const [header] = style(bytes, forwarder).toString().split('\r\n\r\n');
    expect(header.match(new RegExp(`[\r\n](${NAMING_OTHERS.join('|')}) ?:`, 'gi'))).toBeNull();
  }
  const sent = fromMe(bytes, forwarder).toString();
  expect(NAMING_OTHERS.filter((name) => !sent.includes(`\nX-Original-${name}: other@example.org`))).toEqual([]);
  expect(sent.endsWith('\r\n\r\nCc: body\r\n')).toBe(true);
});

test("folder names follow the server's prefix and separator", () => {
  const courier = { prefix: 'INBOX.', separator: '.' };
  expect(folderPath(courier, ['Old'], ['v1.2', 'a/b'])).toBe('INBOX.Old.v1_2.a_b');
  expect(folderPath(courier, [], ['Inbox'])).toBe('INBOX');
  expect(folderPath({ prefix: '', separator: '/' }, [], ['..', 'v1.2', ''])).toBe('_/v1.2/_');
});

test('line ends change as a plain replacement would change them, and nothing else does', () => {
  const texts = fc.string({ unit: fc.constantFrom('\r', '\n', '\r\n', 'abcde', '\x8a', '\x0b', '\0') });
  fc.assert(
    fc.property(texts, (text) => {
      const crlf = toCrlf(Buffer.from(text, 'latin1'));
      expect(crlf.toString('latin1')).toBe(text.replace(/([^\n])$/, '$1\n').replace(/\r?\n/g, '\r\n'));
      expect(toLf(crlf).toString('latin1')).toBe(crlf.toString('latin1').replace(/(?<!\r)\r\n/g, '\n'));
      expect(toCrlf(toLf(crlf))).toEqual(crlf);
    }),
    { numRuns: 1000 },
  );
});
