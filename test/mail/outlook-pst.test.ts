import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import PostalMime from 'postal-mime';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, signedInMachine } from '../support/machine.ts';
import { OST, PST, readUpload, SMALL_OST } from '../support/outlook.ts';
import { readpst } from '../support/readpst.ts';

const hash = (bytes) => createHash('sha256').update(Buffer.from(bytes)).digest('hex').slice(0, 16);
const letters = (text = '') => hash(text.replace(/[^a-z0-9]/gi, ''));

/** Hashes, so that a failure prints nobody's mail. */
async function gist(bytes) {
  const { subject, text, html, attachments, messageId } = await PostalMime.parse(bytes);
  // readpst makes a calendar of an invitation, and no text of rich text.
  const isRich = attachments.some(({ filename }) => filename === 'message.rtf');
  const files = isRich ? [] : attachments.filter(({ filename, mimeType }) => filename && mimeType !== 'text/calendar');
  return [
    letters(subject),
    letters(messageId),
    letters(isRich ? '' : (html ?? text)),
    ...files.map(({ content }) => hash(content)).sort(),
  ].join(' ');
}
const gists = async (messages) => (await Promise.all(messages.map(({ bytes }) => gist(bytes)))).sort();

const whole = await readUpload(PST);
const ids = ({ messages }) => messages.map(({ id }) => id);
const lastNames = (names) => names.map((name) => hash(name.split('/').at(-1))).sort();

test.each([
  ['a PST', PST, 71, 0],
  ['an OST', OST, 14, 169],
  ['another OST', SMALL_OST, 2, 160],
])('%s gives the mail that readpst finds', async (_, path, count, appointments) => {
  const { messages, skipped, stopped, notices } = path === PST ? whole : await readUpload(path);
  const theirs = readpst(path);
  expect([messages.length, skipped, stopped]).toEqual([count, appointments, undefined]);
  expect(notices.includes(`Skipped what is not mail: ${appointments} appointments.`)).toBe(appointments > 0);
  expect(lastNames(messages.map(({ folder }) => folder.join('/')))).toEqual(
    lastNames(theirs.map(({ name }) => dirname(name))),
  );
  expect(await gists(messages)).toEqual(await gists(theirs));
});

test('the .msg files that readpst writes give the same mail', async () => {
  const { messages } = await readUpload(...readpst(PST, '-m').map(({ path }) => path));
  expect(await gists(messages)).toEqual(await gists(whole.messages));
});

test("the ids never change, or everyone's next upload would send their mail again", async () => {
  expect(hash([...ids(whole), ...ids(await readUpload(OST))].join())).toMatchInlineSnapshot(`"7bb58044be29f45d"`);
});

const bytes = readFileSync(PST);
const zeroed = (start, length) => Buffer.from(bytes).fill(0, start, start + length);

test.each([
  ['cut in the middle', () => bytes.subarray(0, 7_000_000), 50, /cut off at byte 7000000 of 13984768/],
  [
    'without the root of its index',
    () => zeroed(Number(bytes.readBigUInt64LE(0xe0)), 512),
    71,
    /index is damaged at byte/,
  ],
  ['with a hole in an attachment', () => zeroed(5_000_000, 16), 70, /was left out. It is damaged at byte 49\d{5}/],
])('a PST %s gives what is sound, and says where it is not', async (_, damage, count, message) => {
  const upload = await readUpload(createMachine().write('a.pst', damage()));
  expect(ids(upload).filter((id) => !ids(whole).includes(id))).toEqual([]);
  expect(upload.messages.length).toBe(count);
  expect(upload.stopped).toMatchObject({ code: 'unreadable-mail', message: expect.stringMatching(message) });
});

test("Outlook's own folders go to the server's own, and another computer adds nothing", async () => {
  const settings = 'namespace inbox {\n inbox = yes\n mailbox Gesendet {\n auto = create\n special_use = \\Sent\n }\n}';
  const dovecot = await startDovecot({ settings });
  const upload = () => signedInMachine().ok('upload', OST, '--to', dovecot.url('imap', 'me'), '--labels');
  expect(await upload()).toMatchObject({ delivered: 14, skipped: 169 });
  expect((await dovecot.messages('me', 'Gesendet')).length).toBe(2);
  expect((await dovecot.messages('me', 'INBOX')).length).toBe(10);
  expect(await upload()).toMatchObject({ delivered: 0, alreadyDelivered: 14 });
});
