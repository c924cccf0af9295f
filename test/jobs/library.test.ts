import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bookmarkMessage } from '../../native-host/library/format/bookmark-message.ts';
import { MARKER } from '../../native-host/library/format/markers.ts';
import { bookmarkId } from '../../native-host/library/model/records.ts';
import { bookmarkKey } from '../../native-host/protocol/bookmark.ts';
import { buku } from '../support/buku.ts';
import { BARE, startDovecot } from '../support/dovecot.ts';
import { createMachine, netscapeHtml, numberedLinks, signedInMachine } from '../support/machine.ts';
import { inMaildir, mail, subjectOf } from '../support/mail.ts';
import { greetedPort } from '../support/port.ts';
import { startSmtp } from '../support/smtp.ts';
import { freePort, startRelay } from '../support/sockets.ts';

const [page] = numberedLinks(1);
const sync = (machine, links, ...flags) =>
  machine.attempt('sync', machine.write('b.html', netscapeHtml(links)), ...flags);
const library = (machine) => machine.ok('search', '');

function message(fields, revised = '2020-01-01T00:00:00Z') {
  const record = { ...page, revised, ...fields };
  const addressing = {
    id: bookmarkId(bookmarkKey(record)),
    from: 'me@example.net',
    to: 'me@example.net',
    prefix: 'Bk-Mrk',
  };
  return bookmarkMessage(record, addressing).toString('latin1');
}

async function machineWith(to) {
  const machine = signedInMachine();
  await machine.ok('config', 'set', 'bookmarks.to', to);
  return machine;
}

async function mailingMachine(smtp, imapUrl) {
  const machine = signedInMachine();
  await machine.ok('account', 'add', 'me@example.net', '--smtp', `smtp://127.0.0.1:${smtp.port}`, '--imap', imapUrl);
  return machine;
}

test.each(['imap', 'maildir'])(
  'a second machine pulls over %s, and sends only what the library lacks',
  async (kind) => {
    const to = kind === 'imap' ? (await startDovecot()).url('imap', 'me') : `maildir:${createMachine().home}/Mail`;
    const [first, second] = [await machineWith(to), await machineWith(to)];
    await sync(first, [{ ...page, tags: 'a,b', note: 'Café' }, ...numberedLinks(59, 1)]);
    expect(await sync(second, numberedLinks(61))).toMatchObject({ delivered: 1, alreadyDelivered: 60 });
    expect(await second.ok('search', 'cafe', '-Video', '-html')).toEqual([
      { ...page, folder: [], tags: ['a', 'b'], note: 'Café', added: '2005-08-31T12:00:00Z' },
    ]);
    expect(await first.ok('pull')).toMatchObject({ entries: 61 });
    expect(await first.ok('pull')).toMatchObject({ pulled: 0 });
    await second.ok('history', 'forget', 'Page 60');
    await second.ok('pull');
    expect(await sync(second, numberedLinks(61))).toMatchObject({ delivered: 1 });
  },
);

test('the newest wins field by field, in whatever order the messages are', async () => {
  const dovecot = await startDovecot();
  const messages = [
    message({ tags: ['old'], note: 'Kept', folder: ['Menu'] }, '2020-01-01T00:00:00Z'),
    message({ title: 'Renamed', tags: ['new'] }, '2021-01-01T00:00:00Z'),
    message({ title: 'Renamed', tags: [] }, '2022-01-01T00:00:00Z'),
  ];
  for (const [user, order] of [
    ['a', messages],
    ['b', messages.toReversed()],
  ]) {
    await dovecot.add(user, order, 'Bookmarks');
    const machine = signedInMachine();
    await machine.ok('pull', dovecot.url('imap', user));
    expect(await library(machine)).toMatchObject([{ title: 'Renamed', tags: [], note: 'Kept', folder: ['Menu'] }]);
  }
});

test('trusts Sent and our own messages; holds the rest until it is adopted; leaves other mail alone', async () => {
  const dovecot = await startDovecot();
  const relay = await startRelay(dovecot.ports.imap);
  const machine = await mailingMachine(await dovecot.startSmtp('me'), dovecot.url('imap', 'me', relay.port));
  await sync(machine, [page]);
  const old = `From: me@example.net\r\nDate: 31 Aug 2005 12:00 +0000\r\nSubject: Bk-Mrk:Caf\xe9: old\r\n\r\n ... http://old.example/\r\n\r\n${MARKER}\r\n`;
  const forged = `X-Mailmarks-Id: ${bookmarkId(bookmarkKey(page))}\r\n${message({ note: 'Forged' }, '2099-01-01T00:00:00Z')}`;
  await dovecot.add('me', [
    forged,
    mail('damaged', { body: `${MARKER}\r\n` }),
    mail('large', { body: 'line\r\n'.repeat(100_000) }),
  ]);
  await dovecot.add('me', [old], 'Filed.2005');
  await dovecot.add('me', [message({ url: 'https://example.org/sent', title: 'Sent' })], 'Sent');
  for (const folder of ['Junk', 'Trash'])
    await dovecot.add('me', [message({ url: 'https://example.org/junk' })], folder);

  const before = relay.seen.bytes;
  expect(await machine.ok('pull')).toMatchObject({ pulled: 2, held: 2, damaged: 1, entries: 2 });
  expect(relay.seen.bytes - before).toBeLessThan(50_000);
  expect(await machine.ok('search', 'forged OR old')).toEqual([]);
  const [, number] = /(\d+) {2}Café: old/.exec((await machine.run('pull')).stdout);
  expect(await machine.ok('pull', '--adopt', '--only', number)).toMatchObject({ adopted: 1, held: 1 });
  expect(await machine.ok('pull', '--ignore')).toMatchObject({ held: 0 });
  expect(await machine.ok('search', 'forged OR old')).toMatchObject([
    { title: 'Café: old', added: '2005-08-31T12:00:00Z' },
  ]);
  expect((await dovecot.messages('me')).flatMap(({ flags }) => flags)).toEqual([]);
});

test('a large first sync asks if the mailbox cannot be read, or has its twins held', async () => {
  const dovecot = await startDovecot();
  const smtp = await dovecot.startSmtp('me');
  await sync(await mailingMachine(smtp, dovecot.url('imap', 'me')), numberedLinks(51));
  const second = await mailingMachine(smtp, dovecot.url('imap', 'me'));
  const settings = readFileSync(join(second.state, 'settings.json'), 'utf8');
  for (const port of [await freePort(), dovecot.ports.imap]) {
    second.write('state/settings.json', settings.replace(`"port": ${dovecot.ports.imap}`, `"port": ${port}`));
    expect(await sync(second, numberedLinks(52))).toMatchObject({
      code: 1,
      waiting: 52,
      stopped: { code: 'needs-approval' },
    });
  }
  await second.ok('pull', '--adopt');
  expect(await sync(second, numberedLinks(52))).toMatchObject({ delivered: 1 });
  expect(smtp.received).toHaveLength(52);
});

test('a pull settles a bookmark that SMTP left in doubt', async () => {
  const dovecot = await startDovecot();
  const smtp = await dovecot.startSmtp('me');
  const machine = await mailingMachine(smtp, dovecot.url('imap', 'me'));
  const { child, done } = machine.start('sync', machine.write('b.html', netscapeHtml([page])));
  smtp.onArrival(() => child.kill('SIGKILL'));
  await done;
  expect(await sync(machine, [page])).toMatchObject({ code: 0, alreadyDelivered: 1 });
  expect(smtp.received).toHaveLength(1);
});

test('a missing folder, a refused login and a new UIDVALIDITY each leave the library whole', async () => {
  const dovecot = await startDovecot();
  const machine = await machineWith(dovecot.url('imap', 'me'));
  await sync(machine, numberedLinks(2));
  await machine.ok('pull');
  await dovecot.asUser('me', (client) => client.mailboxDelete('Bookmarks'));
  expect(await machine.attempt('pull')).toMatchObject({
    code: 1,
    error: { message: expect.stringContaining('no folder') },
  });
  await dovecot.add('me', [message({ url: 'https://example.org/new' })], 'Bookmarks');
  expect(await machine.ok('pull')).toMatchObject({ entries: 3, notices: [expect.stringContaining('renumbered')] });
  machine.env.MAILMARKS_DESTINATION_PASSWORD = 'wrong';
  expect(await machine.attempt('pull')).toMatchObject({ code: 1, error: { code: 'login-refused' } });
  expect(await library(machine)).toHaveLength(3);
});

test('notes and tags are mailed each time that they change, and the bare bookmark then counts as sent', async () => {
  const smtp = await startSmtp();
  const machine = await machineWith(smtp.url);
  const port = await greetedPort(machine);
  for (const note of ['One', 'Two', 'One', 'One']) await port.call('library.save', { ...page, tags: ['kept'], note });
  expect((await smtp.mails()).map(({ text }) => /Note: (.*)/.exec(text)[1])).toEqual(['One', 'Two', 'One']);
  expect((await port.call('library.search', { query: 'one' })).hits).toMatchObject([
    { tags: ['kept'], marks: { note: [[0, 3]] } },
  ]);
  expect(await sync(machine, [page])).toMatchObject({ alreadyDelivered: 1 });
});

test.each([
  ['IMAP', ''],
  ['IMAP without MOVE', BARE],
  ['a Maildir', undefined],
])('removing from %s moves every message to the trash, and it is not sent again', async (_, settings) => {
  const dovecot = settings === undefined ? undefined : await startDovecot({ settings });
  const machine = await machineWith(dovecot?.url('imap', 'me') ?? 'maildir:Mail');
  const links = [...numberedLinks(2), { ...page, title: 'Renamed' }];
  await sync(machine, links);
  expect(await machine.ok('remove', page.url)).toEqual({ moved: 2 });
  const trash = dovecot
    ? (await dovecot.messages('me', 'Trash')).map(({ text }) => text)
    : inMaildir(join(machine.home, 'Mail/.Trash'));
  expect(trash.map(subjectOf).sort()).toEqual(['Bk-Mrk:Page 0', 'Bk-Mrk:Renamed']);
  expect(await sync(machine, links)).toMatchObject({ delivered: 0 });
  expect(await machine.ok('pull')).toMatchObject({ entries: 1 });
});

test('each export reads back the same, formulas stay text, and buku takes the HTML', async () => {
  const machine = await machineWith('maildir:Mail');
  const added = '2005-08-31T12:00:00Z';
  const bookmarks = [
    {
      url: 'https://example.org/?a=1&copy=2',
      title: '=SUM(A1) <b>"x"</b>',
      folder: [],
      tags: ['slow cooking', 'é'],
      note: "'+1\n<DT>two",
      added,
    },
    {
      url: 'https://example.org/b',
      title: '@home',
      folder: ['Toolbar', 'A/B & C'],
      tags: [],
      note: '',
      added,
      readLater: true,
    },
  ];
  await machine.ok('sync', machine.write('in.json', JSON.stringify(bookmarks)));
  for (const file of ['out.html', 'out.json', 'out.csv', 'out.xbel']) {
    await machine.ok('export', file);
    expect(await machine.ok('read', file)).toEqual(bookmarks);
  }
  machine.write('out.md', 'My notes');
  expect((await machine.ok('export', 'out.md')).copy).toBe('out.before-export.md');
  expect(await machine.ok('read', 'out.md')).toEqual(bookmarks.map((bookmark) => ({ ...bookmark, added: null })));
  expect(readFileSync(join(machine.home, 'out.csv'), 'utf8')).not.toMatch(/(^|,)"?[=@+]/m);
  buku(machine, '-i', join(machine.home, 'out.html'));
  expect(JSON.parse(buku(machine, '-p', '-j')).map(({ uri, tags }) => [uri, tags])).toEqual(
    bookmarks.map(({ url, tags }) => [url, tags.join()]),
  );
});

test('an edit brings back no title or note that was changed elsewhere, and a rename undoes no edit', async () => {
  const to = `maildir:${createMachine().home}/Mail`;
  const [first, second] = [await machineWith(to), await machineWith(to)];
  await sync(first, [{ ...page, tags: 'old' }]);
  await second.ok('pull');
  await (await greetedPort(first)).call('library.save', { url: page.url, title: 'Better', note: 'New' });
  await (await greetedPort(second)).call('library.save', { url: page.url, tags: ['old', 'mine'] });
  expect(await library(second)).toMatchObject([{ title: 'Better', note: 'New', tags: ['old', 'mine'] }]);
  await sync(first, [{ ...page, title: 'Renamed', tags: 'old' }]);
  expect(await library(first)).toMatchObject([{ title: 'Better', tags: ['old', 'mine'] }]);
});

test('mail from outside changes no date, undoes no removal, and is not adopted unseen', async () => {
  const dovecot = await startDovecot();
  const machine = await machineWith(dovecot.url('imap', 'me'));
  const [, removed] = numberedLinks(2);
  await sync(machine, [page, removed]);
  await machine.ok('remove', removed.url);
  await dovecot.add('me', [message({ added: '1991-01-01T00:00:00Z' }), message(removed)]);
  await dovecot.add('me', [message({ url: 'https://example.org/seen' })], 'Archive.Sent');
  expect(await machine.ok('pull')).toMatchObject({ held: 1 });
  expect(await library(machine)).toMatchObject([{ ...page, added: '2005-08-31T12:00:00Z' }]);
  await dovecot.add('me', [message({ note: 'Unseen' })], 'Code.bin');
  expect(await machine.ok('pull', '--adopt')).toMatchObject({ adopted: 1, heldMessages: [{ isKnown: true }] });
});

test('a search sees every entry of a large library, whatever its URL decodes to', async () => {
  const machine = signedInMachine();
  const links = [{ title: 'Odd\x01', url: 'https://example.org/%01%00' }, ...numberedLinks(1000)];
  await machine.ok('sync', machine.write('b.json', JSON.stringify(links)), '--to', 'maildir:Mail');
  expect((await machine.ok('search', 'example')).map(({ url }) => url)).toEqual(links.map(({ url }) => url));
});
