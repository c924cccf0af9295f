import PostalMime from 'postal-mime';
import { describe, expect, test } from 'vitest';
import { attached, fromMe } from '../../native-host/mail/forwarding.ts';
import { folderPath } from '../../native-host/mail/imap/folder-names.ts';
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
