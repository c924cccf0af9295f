import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bookmarkMessage } from '../../native-host/library/format/bookmark-message.ts';
import { bookmarkId } from '../../native-host/library/model/records.ts';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { bookmarkKey } from '../../native-host/protocol/bookmark.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap, holds } from '../support/faulty-imap.ts';
import { atTime, numberedLinks, signedInMachine } from '../support/machine.ts';
import { mail } from '../support/mail.ts';

const DAY = 86_400_000;
const messages = numberedLinks(12).map((link) => {
  const addressing = {
    id: bookmarkId(bookmarkKey(link)),
    from: 'me@example.net',
    to: 'me@example.net',
    prefix: 'Bk-Mrk',
  };
  return bookmarkMessage({ ...link, revised: '2020-01-01T00:00:00Z' }, addressing).toString('latin1');
});
const UNREAD = [expect.stringContaining('1 message in "Bookmarks" could not be read')];

test('a damaged message holds up no other, and is pulled once it is mended', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await dovecot.add('me', messages.slice(0, 3), 'Bookmarks');
  const files = () => listMaildir(join(dovecot.maildir('me'), '.Bookmarks')).map(({ path }) => path);
  chmodSync(
    files().find((path) => readFileSync(path).includes('Page 1')),
    0,
  );
  expect(await machine.ok('pull', dovecot.url('imap', 'me'))).toMatchObject({ pulled: 2, notices: UNREAD });
  for (const path of files()) chmodSync(path, 0o644);
  expect(await machine.ok('pull', dovecot.url('imap', 'me'))).toMatchObject({ pulled: 1, entries: 3, notices: [] });
});

test('what cannot be fetched is tried at each pull, which fails only if that is much', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await dovecot.add('me', messages, 'Bookmarks');
  let fails = (set) => set !== undefined;
  const command = (text) => (fails(/^UID FETCH (\S+)/.exec(text)?.[1]) ? 'NO [UNAVAILABLE] Server error' : undefined);
  const from = await faultyImap(dovecot, 'me', { command });
  expect((await machine.run('pull', from)).code).toBe(75);
  fails = (set) => holds(set, 2);
  expect(await machine.ok('pull', from)).toMatchObject({ pulled: 11, notices: UNREAD });
  fails = () => false;
  expect(await atTime(machine, 30 * DAY).ok('pull', from)).toMatchObject({ pulled: 1, entries: 12, notices: [] });
});

test("Exchange's passing failures stop a pull or a collection for now, and blame no message", async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await dovecot.add('me', messages.slice(0, 2), 'Bookmarks');
  for (const [words, job, ...flags] of [
    ['BAD User is authenticated but not connected', 'pull'],
    ['NO Server Unavailable. 15', 'collect', '--folder', 'Bookmarks', '--to', 'maildir:Mail'],
  ]) {
    const command = (text) => (text.startsWith('UID FETCH') ? words : undefined);
    const { code, stderr } = await machine.run(job, await faultyImap(dovecot, 'me', { command }), ...flags);
    expect([code, stderr]).toEqual([75, expect.stringContaining(words.replace(/^\w+ /, ''))]);
    expect(stderr).not.toContain('damaged');
  }
});

test('bookmarks that the search missed arrive once its index has caught up', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const [first, second] = messages.map((text) => text.replace('@mailmarks.invalid>', '@outlook.example>'));
  await dovecot.add('me', [first], 'Bookmarks');
  await dovecot.add('me', [second, mail(1)], 'Sent');
  let [lags, searches] = [true, 0];
  const command = (text) => (/^UID SEARCH .*BODY/.test(text) && ++searches && lags ? 'UID SEARCH NOT ALL' : undefined);
  const from = await faultyImap(dovecot, 'me', { command });
  expect(await machine.ok('pull', from)).toMatchObject({ pulled: 0 });
  lags = false;
  expect(await atTime(machine, 30 * DAY).ok('pull', from)).toMatchObject({ pulled: 2 });
  searches = 0;
  expect([(await machine.ok('pull', from)).pulled, searches]).toEqual([0, 0]);
});

test('a server may leave out UIDNEXT, and renumber a folder that was always empty, as Courier does', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await dovecot.add('me', messages.slice(0, 2), 'Bookmarks');
  let validity = 0;
  const reply = (text) =>
    text
      .replace(/^\* OK \[UIDNEXT.*\r\n/m, '')
      .replace(/(STATUS INBOX .*UIDVALIDITY |\* 0 EXISTS[^[]*\[UIDVALIDITY )\d+/, (_, start) => start + ++validity);
  const command = (text) => (text === 'UID SEARCH UID *' ? 'UID SEARCH NOT ALL' : undefined);
  const from = await faultyImap(dovecot, 'me', { command, reply });
  expect(await machine.ok('pull', from)).toMatchObject({ pulled: 2 });
  await dovecot.add('me', [messages[2]], 'Bookmarks');
  expect(await machine.ok('pull', from)).toMatchObject({ pulled: 1, notices: [] });
  expect(validity).toBeGreaterThan(3);
});

test('a refused move from All Mail does not fail `remove`', async () => {
  const settings = 'namespace inbox {\ninbox = yes\nmailbox All {\nspecial_use = \\All\n}\n}';
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings })];
  for (const folder of ['All', 'Bookmarks']) await dovecot.add('me', [messages[0]], folder);
  let isInAll = false;
  function command(text) {
    if (text.startsWith('SELECT')) isInAll = text.includes('All');
    return isInAll && text.startsWith('UID MOVE') ? 'NO operation not allowed' : undefined;
  }
  const from = await faultyImap(dovecot, 'me', { command });
  expect(await machine.ok('remove', numberedLinks(1)[0].url, '--from', from)).toMatchObject({ moved: 1 });
  expect([isInAll, (await dovecot.messages('me', 'Trash')).length]).toEqual([true, 1]);
  expect(await machine.ok('pull', from)).toMatchObject({ entries: 0, held: 0 });
});
