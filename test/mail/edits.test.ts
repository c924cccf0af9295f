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
