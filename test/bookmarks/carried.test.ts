import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { outgoingMail } from '../../native-host/delivery/mail.ts';
import { rewriterFor } from '../../native-host/delivery/rewrite.ts';
import { bookmarkMessage } from '../../native-host/library/format/bookmark-message.ts';
import { changesRecord } from '../../native-host/library/format/change-message.ts';
import { MARKER } from '../../native-host/library/format/markers.ts';
import { parseBookmarkMessage } from '../../native-host/library/format/read-message.ts';
import { bookmarkId } from '../../native-host/library/model/records.ts';
import { mailId } from '../../native-host/mail/header.ts';
import { bookmarkKey } from '../../native-host/protocol/bookmark.ts';
import { startDovecot } from '../support/dovecot.ts';
import { netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { mail, mbox, withoutId } from '../support/mail.ts';
import { greetedPort } from '../support/port.ts';
import { firstReleaseMachine } from '../support/releases.ts';
import { startSmtp } from '../support/smtp.ts';

const record = { url: 'https://example.org/planted', title: 'Planted', revised: '2020-01-01T00:00:00Z' };
const ID = bookmarkId(bookmarkKey(record));
const composed = (each, id) =>
  bookmarkMessage(each, { id, from: 'me@example.net', to: 'me@example.net', prefix: 'Bk-Mrk' }).toString();
const stamped = (text, id) => `X-Mailmarks-Id: ${id}\r\n${text}`;
const parse = (text) => parseBookmarkMessage(Buffer.from(text));

const plain = composed(record, ID);
const ownId = mailId(Buffer.from(`X-Status: \r\n${mail(1)}`));
const CHANGES = changesRecord([{ ...record, kind: 'change' }]);
const STRANGERS = {
  'no id': plain,
  "a bookmark's id": stamped(plain, ID),
  'the id that it will get': stamped(plain, mailId(Buffer.from(plain))),
  'an id that is none': stamped(plain, 'x'),
  'a first line that continues ours': ` x\r\n${plain}`,
  'no header': `\r\n ... ${record.url}\r\n\r\n${MARKER}\r\n`,
  'changes to many entries': composed(CHANGES, ID),
  'a whole message in a field that is not hashed': `X-Status: \r${composed(record, ownId).replaceAll('\r\n', '\r')}\r\n${mail(1)}`,
};

const replaceMessageId = (text) => text.replace(/^Message-ID:.*/im, 'Message-ID: <AM0PR@outlook.example>');
const PROVIDERS = {
  'as sent': (text) => text,
  'with more fields': (text) => `Received: by mx\r\n${text}`,
  'with a new Message-ID': replaceMessageId,
  'with our line last': (text) => text.replace(/^(X-Mailmarks-Id.*\r\n)((?:.+\r\n)*)/, '$2$1'),
};

describe.each(['unchanged', 'from-me', 'attached'])('mail that went in the style %s', (style) => {
  test.each(Object.entries(STRANGERS))('with %s is never trusted', async (_, text) => {
    const mailbox = { protocol: 'smtp', sender: 'me@example.net', recipient: 'me@example.net' };
    for (const tag of [undefined, '[old] ']) {
      const rewrite = await rewriterFor({ mailbox, kind: 'mail', style, tag });
      const sent = rewrite(outgoingMail({ bytes: Buffer.from(text), date: new Date(0), flags: [] })).bytes.toString();
      for (const keep of Object.values(PROVIDERS)) {
        const parsed = await parse(keep(sent.replace(/\r(?!\n)/g, '\r\n')));
        expect(parsed).toEqual(style === 'attached' ? 'other' : expect.objectContaining({ isCarried: true }));
      }
    }
  });
});

test('an attached message is not trusted where a provider shows it inline', async () => {
  const rewrite = await rewriterFor({
    mailbox: { protocol: 'smtp', sender: 'a@b', recipient: 'a@b' },
    kind: 'mail',
    style: 'attached',
  });
  const sent = rewrite(outgoingMail({ bytes: Buffer.from(composed(CHANGES, ID)), date: new Date(0), flags: [] }));
  expect(await parse(sent.bytes.toString().replace('attachment;', 'inline;'))).toMatchObject({ isCarried: true });
});

test.each([
  ['an edit', stamped(composed({ ...record, kind: 'bookmark' }, 'e'.repeat(64)), 'e'.repeat(64))],
  ['changes to many entries', stamped(composed(CHANGES, 'c'.repeat(64)), 'c'.repeat(64))],
  ["the first release's", readFileSync('test/fixtures/release-0.1/bookmark.eml', 'utf8').replace(/\r?\n/g, '\r\n')],
  ["Bookmarks02's", `Subject: Bk-Mrk:Old\r\n\r\n ... http://old.example/\r\n\r\n${MARKER}\r\n`],
])('a message of our own stays trusted, also in a copy that bears its id: %s', async (_, text) => {
  const copy = stamped(withoutId(text), (await parse(text)).id);
  for (const keep of Object.values(PROVIDERS))
    for (const each of [text, copy]) expect(await parse(keep(each))).toMatchObject({ isCarried: false });
});

test('all that the first release sends stays trusted with a new Message-ID', async (context) => {
  const [machine, smtp] = [firstReleaseMachine(context), await startSmtp()];
  const [page, other] = numberedLinks(2);
  const file = machine.write('b.html', netscapeHtml([page, { ...other, tags: 'b,a', note: 'Café' }]));
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  await machine.ok('sync', file);
  await machine.ok('history', 'forget', page.title);
  await machine.ok('sync', file);
  const port = await greetedPort(machine);
  await port.call('library.save', { ...page, tags: ['z', 'y'], note: 'Typed' });
  await port.call('library.save', { url: page.url, note: '' });
  const parsed = await Promise.all(smtp.received.map(({ bytes }) => parse(replaceMessageId(bytes.toString()))));
  expect(parsed).toMatchObject(Array(5).fill({ isCarried: false }));
});

test("another computer holds what was uploaded or collected into the library's folder and Sent", async () => {
  const [dovecot, first, second] = [await startDovecot(), signedInMachine(), signedInMachine()];
  const to = dovecot.url('imap', 'me');
  const forged = stamped(plain, ID);
  await dovecot.add('old', [forged.replaceAll('planted', 'collected')]);
  await first.ok('sync', first.write('b.html', netscapeHtml(numberedLinks(1))), '--to', to);
  await first.ok('upload', first.write('a.mbox', mbox([forged])), '--to', `${to}/Bookmarks`);
  await first.ok('collect', dovecot.url('pop3', 'old'), '--to', `${to}/Sent`, '--tag', '[old] ');
  expect((await dovecot.messages('me', 'Bookmarks')).map(({ text }) => withoutId(text))).toContain(forged);
  expect(await second.ok('pull', to)).toMatchObject({ pulled: 1, held: 2, entries: 1 });
});
