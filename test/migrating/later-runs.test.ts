import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { temporaryFolder } from '../support/machine.ts';
import { mail } from '../support/mail.ts';
import { accountOf, change, computer, outlineOf, watched } from './accounts.ts';

const mails = (names) => [...names].map((name) => mail(name));

/** An account that has been migrated once. */
async function migrated(folders) {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  for (const [path, names] of Object.entries(folders)) await dovecot.add('old', mails(names), path);
  const { url, downloads } = await watched(dovecot, 'old');
  const args = ['migrate', url, '--to', dovecot.url('imap', 'new')];
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: downloads.splice(0).length });
  return {
    ...{ dovecot, mailmarks, args, downloads },
    again: (...more) => mailmarks(...args, ...more),
    atSource: (...what) => change(dovecot, 'old', ...what),
    atNew: (...what) => change(dovecot, 'new', ...what),
    outline: () => outlineOf(dovecot, 'new'),
  };
}

test('a later run brings new mail and changed flags, downloads no more, and undoes nothing', async () => {
  const { dovecot, again, atSource, atNew, outline, downloads } = await migrated({
    ...{ INBOX: 'abcde', Work: 'fa', Trash: '', Empty: '', Dropped: 'g' },
  });
  await dovecot.add('old', mails('n'));
  for (const name of 'abcd') await atSource('INBOX', name, 'messageFlagsAdd', ['\\Seen', 'Later']);
  await atSource('Work', 'f', 'messageFlagsAdd', ['\\Answered']);
  await atSource('INBOX', 'e', 'messageDelete');
  await dovecot.asUser('old', (client) => client.mailboxDelete('Dropped'));
  await atNew('INBOX', 'b', 'messageFlagsAdd', ['\\Flagged']);
  await atNew('INBOX', 'c', 'messageMove', 'Work');
  await atNew('INBOX', 'd', 'messageMove', 'Trash');
  await dovecot.asUser('new', (client) => client.mailboxRename('Work', 'Job'));
  await dovecot.asUser('new', (client) => client.mailboxDelete('Empty'));

  const before = await outline();
  expect((await again('--dry-run')).plan).toMatchObject({ toCopy: 1, flagChanges: 4, gone: 0 });
  expect(await outline()).toEqual(before);
  expect(await again()).toMatchObject({ code: 0, delivered: 1, flagsChanged: 4, proof: { present: 6, missing: 0 } });
  expect(downloads).toEqual(['6']);
  expect(await outline()).toEqual({
    INBOX: ['a Later \\Seen', 'b Later \\Flagged \\Seen', 'e', 'n'],
    Job: ['a', 'c Later \\Seen', 'f \\Answered'],
    Trash: ['d'],
    Dropped: ['g'],
  });

  await atNew('INBOX', 'a', 'messageFlagsRemove', ['\\Seen']);
  await atNew('INBOX', 'n', 'messageFlagsAdd', ['\\Deleted']);
  await atSource('INBOX', 'b', 'messageFlagsRemove', ['Later']);
  expect(await again('--yes')).toMatchObject({ code: 0, delivered: 0, flagsChanged: 1 });
  expect((await outline()).INBOX).toEqual(['a Later', 'b \\Flagged \\Seen', 'e', 'n \\Deleted']);
});

test('what was deleted for good is listed, and comes back only on request', async () => {
  const { mailmarks, again, atNew, outline } = await migrated({ INBOX: 'ab', Work: 'a' });
  await atNew('Work', 'a', 'messageDelete');
  const missing = { folder: 'Work', label: expect.stringContaining('Mail a'), why: 'gone from the destination' };
  expect(await again()).toMatchObject({ code: 1, problem: 'needs-approval', proof: { messages: [missing] } });
  expect(await outline()).toEqual({ INBOX: ['a', 'b'], Work: [] });
  expect(await again('--yes')).toMatchObject({ code: 0, delivered: 1 });
  await atNew('INBOX', 'b', 'messageDelete');
  expect(await mailmarks('verify', '--repair')).toMatchObject({ code: 0 });
  expect(await outline()).toEqual({ INBOX: ['a', 'b'], Work: ['a'] });
});

test('a source that renumbers its mail has none of it copied twice', async () => {
  const { dovecot, again, atSource, atNew, outline, downloads } = await migrated({ Work: 'aabc' });
  await atNew('Work', 'b', 'messageMove', 'INBOX');
  await atSource('Work', 'c', 'messageFlagsAdd', ['\\Seen']);
  await dovecot.asUser('old', (client) => client.mailboxRename('Work', 'Gone'));
  await dovecot.add('old', mails('n'), 'Work');
  await dovecot.asUser('old', async (client) => {
    await client.mailboxOpen('Gone');
    await client.messageMove('1:*', 'Work');
    await client.mailboxDelete('Gone');
  });
  expect(await again()).toMatchObject({ code: 0, delivered: 1, alreadyDelivered: 4, flagsChanged: 1 });
  expect(await outline()).toEqual({ INBOX: ['b'], Work: ['a', 'a', 'c \\Seen', 'n'] });
  expect(await again()).toMatchObject({ code: 0, delivered: 0 });
  expect(downloads).toHaveLength(5);
});

test('another computer copies what is new, and leaves alone what the user has moved or trashed', async () => {
  const { dovecot, args, atNew, outline } = await migrated({ INBOX: 'abcc', Trash: '', Work: 'de' });
  await dovecot.add('old', mails('nd'));
  await atNew('INBOX', 'a', 'messageMove', 'Work');
  await atNew('INBOX', 'b', 'messageMove', 'Trash');
  await dovecot.add('new', [], 'Filed');
  await atNew('Work', 'e', 'messageMove', 'Filed');
  const other = computer();
  expect(await other(...args)).toMatchObject({ code: 0, delivered: 2, alreadyDelivered: 6, total: 8 });
  expect(await other(...args)).toMatchObject({ code: 0, delivered: 0 });
  expect(await outline()).toEqual({ INBOX: ['c', 'c', 'd', 'n'], Trash: ['b'], Work: ['a', 'd'], Filed: ['e'] });
});

test('a message that the source puts into a second folder goes there, wherever its first copy lies', async () => {
  const { dovecot, again, atSource, atNew, outline } = await migrated({ INBOX: 'ab', Work: '' });
  await dovecot.add('new', [], 'Filed');
  await atNew('INBOX', 'a', 'messageMove', 'Filed');
  await atSource('INBOX', 'a', 'messageCopy', 'Work');
  await atSource('INBOX', 'b', 'messageMove', 'Work');
  expect(await again()).toMatchObject({ code: 0, delivered: 2 });
  expect(await outline()).toEqual({ INBOX: ['b'], Filed: ['a'], Work: ['a', 'b'] });
});

test('mail that another tool has copied is counted, not copied, and gets later flags', async () => {
  const [dovecot, mailmarks] = [await startDovecot(), computer()];
  const withId = (name, more = '') => mail(name, { headers: `Message-ID: <${name}@example.org>\r\n${more}` });
  await dovecot.add('old', [withId('a'), withId('b'), withId('b'), withId('c'), mail('d')]);
  await dovecot.add('new', [withId('a', 'X-TUID: abc\r\n'), withId('b'), mail('d'), withId('own')]);
  const args = ['migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'new')];
  expect((await mailmarks(...args, '--dry-run')).notices).toEqual([expect.stringMatching(/already holds 4 other/)]);
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 2, alreadyDelivered: 3, proof: { present: 5 } });
  await change(dovecot, 'old', 'INBOX', 'a', 'messageFlagsAdd', ['\\Seen']);
  rmSync(join(mailmarks.state, 'index.sqlite'));
  expect(await mailmarks(...args)).toMatchObject({ code: 0, delivered: 0, flagsChanged: 1, notices: [] });
  expect(await outlineOf(dovecot, 'new')).toEqual({ INBOX: ['a \\Seen', 'b', 'b', 'c', 'd', 'own'] });
});

test('a backup follows flags, keeps what the source deletes, and is made anew on request', async () => {
  const [dovecot, mailmarks, path] = [await startDovecot(), computer(), join(temporaryFolder(), 'Backup')];
  await dovecot.add('old', mails('ab'), 'Work', ['\\Flagged', 'Soon']);
  const backUp = (...more) => mailmarks('migrate', dovecot.url('imap', 'old'), '--to', `maildir:${path}`, ...more);
  await backUp();
  await change(dovecot, 'old', 'Work', 'a', 'messageFlagsSet', ['\\Seen', 'Later']);
  await change(dovecot, 'old', 'Work', 'b', 'messageDelete');
  await dovecot.add('old', [], 'Empty');
  expect(await backUp()).toMatchObject({ code: 0, flagsChanged: 1 });
  await mailmarks('migrate', `maildir:${path}`, '--to', dovecot.url('imap', 'new'));
  expect(await outlineOf(dovecot, 'new')).toEqual({
    INBOX: [],
    Empty: [],
    Work: ['a Later \\Seen', 'b Soon \\Flagged'],
  });

  rmSync(path, { recursive: true });
  expect(await backUp('--yes')).toMatchObject({ code: 0, delivered: 1 });
  await mailmarks('migrate', `maildir:${path}`, '--to', dovecot.url('imap', 'third'));
  expect(await accountOf(dovecot, 'third')).toEqual(await accountOf(dovecot, 'old'));
});
