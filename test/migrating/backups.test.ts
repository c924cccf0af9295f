import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { listBackups } from '../../native-host/jobs/mail/backup-status.ts';
import { backUp, backUpDue } from '../../native-host/jobs/mail/run-backup.ts';
import { addBackup, removeBackup } from '../../native-host/jobs/mail/saved-backups.ts';
import { addAccount, removeAccount } from '../../native-host/jobs/setup/accounts.ts';
import { readStatus } from '../../native-host/jobs/setup/status.ts';
import { createMaildir, listMaildir } from '../../native-host/mail/maildir.ts';
import { assertPageMayName } from '../../native-host/messaging/migration-ends.ts';
import { backupSchema } from '../../native-host/protocol/settings.ts';
import { tryLock } from '../../native-host/store/core/locks.ts';
import { updateSettings } from '../../native-host/store/core/settings.ts';
import { startDovecot } from '../support/dovecot.ts';
import { atTime, createMachine, everythingOn, PASSWORD, until } from '../support/machine.ts';
import { mail, numberedMails, subjectOf } from '../support/mail.ts';
import { useMachine } from '../support/state.ts';
import { inFolder } from './accounts.ts';

const HOUR = 3_600_000;
const run = { signal: new AbortController().signal, report() {} };
const subjectsIn = (path) =>
  listMaildir(path)
    .map((file) => subjectOf(readFileSync(file.path, 'latin1').replace(/\r?\n/g, '\r\n')))
    .sort();
const save = (backup, name) => addBackup({ name, backup: backupSchema.parse(backup) }, run);
const pass = (hours) => vi.setSystemTime(Date.now() + hours * HOUR);

/** A Maildir of two messages, which has been backed up once to another on a disk. */
async function backedUp() {
  const machine = useMachine();
  const [source, disk] = [join(machine.home, 'Mail'), join(machine.home, 'disk')];
  createMaildir(source);
  mkdirSync(disk);
  const arrive = (number) => writeFileSync(join(source, 'new', `m${number}`), mail(number));
  [0, 1].forEach(arrive);
  const copy = join(disk, 'Backup');
  const ends = { from: `maildir:${source}`, to: `maildir:${copy}` };
  expect(await save(ends)).toEqual({ name: 'Mail' });
  expect(await backUpDue(run)).toMatchObject([{ name: 'Mail', delivered: 2 }]);
  return { machine, source, disk, copy, ends, arrive };
}

test('the scheduler and the watcher run a saved backup, from any folder and with its saved password', async () => {
  const [machine, dovecot] = [createMachine({ MAILMARKS_SOURCE_PASSWORD: PASSWORD }), await startDovecot()];
  await dovecot.add('old', numberedMails(2));
  await dovecot.add('old', [mail('noise')], 'Lists');
  const added = ['home', dovecot.url('imap', 'old'), '--to', 'maildir:Backup', '--exclude', 'Lists', '--every', '2h'];
  expect(await machine.ok('backup', 'add', ...added)).toEqual({ name: 'home', secretIn: 'file' });
  const copy = join(machine.home, 'Backup');
  machine.env.MAILMARKS_SOURCE_PASSWORD = 'meant for some source';

  const { backups, ...collected } = await machine.ok('collect', '--due');
  expect(backups).toMatchObject([{ name: 'home', delivered: 2, proof: { present: 2, missing: 0 } }]);
  expect(await machine.ok('collect', '--due')).toEqual({ ...collected, total: 0 });

  await inFolder(dovecot, 'old', 'INBOX', (client) => client.messageDelete('1'));
  await dovecot.add('old', [mail(2)]);
  const { child, done } = atTime(machine, 2 * HOUR).start('collect', '--watch');
  let said = '';
  child.stderr.on('data', (text) => {
    said += text;
  });
  await until(() => said.includes('Backup home: 1 copied'), 'the watcher');
  child.kill('SIGTERM');
  expect((await done).code).toBe(0);
  expect(subjectsIn(copy)).toEqual(['Mail 0', 'Mail 1', 'Mail 2']);
  expect(existsSync(join(copy, '.Lists'))).toBe(false);
  expect(await machine.ok('status')).toMatchObject({
    sources: [],
    backups: [{ name: 'home', to: `maildir:${copy}`, needsUser: false, lastRun: { delivered: 1, deliveredInAll: 3 } }],
  });

  delete machine.env.MAILMARKS_SOURCE_PASSWORD;
  expect((await machine.run('backup', 'run')).stdout).toMatch(
    /^home: 0 copied, 2 already there. Nothing is missing. .* by size and time.* Left out: the folder "Lists"/,
  );
  renameSync(copy, `${copy}.away`);
  expect(await atTime(machine, 5 * HOUR).attempt('collect', '--due')).toMatchObject({ code: 75, total: 0 });
  await machine.ok('backup', 'remove', 'home');
  expect(everythingOn(machine)).not.toContain('correct horse');
});

test('what the user deleted in a backup goes again only on their word', async () => {
  const { copy, arrive } = await backedUp();
  rmSync(listMaildir(copy).find(({ path }) => readFileSync(path).includes('Mail 0')).path);
  arrive(2);
  pass(24);
  const [summary] = await backUpDue({ ...run, approved: true });
  expect([summary.delivered, summary.gone, summary.stopped]).toEqual([1, 1, undefined]);
  expect(subjectsIn(copy)).toEqual(['Mail 1', 'Mail 2']);
  expect(listBackups()).toMatchObject([{ needsUser: false, lastRun: { proof: { present: 2, missing: 0, gone: 1 } } }]);
  expect(await backUp('Mail', {}, run)).toMatchObject({ delivered: 0, gone: 1 });
  expect(await backUp('Mail', {}, { ...run, approved: true })).toMatchObject({ delivered: 1, gone: 0 });
  expect(subjectsIn(copy)).toEqual(['Mail 0', 'Mail 1', 'Mail 2']);
});

test('an unplugged disk gets no fresh backup, is tried each hour, and is told of once that has lasted', async () => {
  const { disk, copy, ends, arrive } = await backedUp();
  renameSync(disk, `${disk}.away`);
  mkdirSync(disk);
  arrive(2);
  const absent = { code: 'offline', message: `The backup at ${copy} is not there.` };
  for (const [hours, needsUser] of [
    [24, false],
    [1, false],
    [47, true],
  ]) {
    pass(hours);
    expect(await backUpDue(run)).toMatchObject([{ stopped: absent }]);
    expect(listBackups()).toMatchObject([{ needsUser, lastRun: { proof: { present: 2 } } }]);
  }
  expect(await backUp('Mail', {}, { ...run, approved: true })).toMatchObject({ stopped: absent });
  await expect(save({ ...ends, everyMinutes: 60 })).rejects.toMatchObject(absent);
  expect(readdirSync(disk)).toEqual([]);
  expect(readStatus().activity[0].text).toBe(absent.message);

  createMaildir(copy);
  pass(1);
  expect(await backUpDue(run)).toMatchObject([{ stopped: { message: expect.stringContaining('holds none') } }]);
  expect(subjectsIn(copy)).toEqual([]);

  rmSync(disk, { recursive: true });
  renameSync(`${disk}.away`, disk);
  pass(24);
  expect(await backUpDue(run)).toMatchObject([{ delivered: 1, alreadyDelivered: 2, gone: 0 }]);
  expect(listBackups()[0].lastRun.failing).toBeUndefined();
});

test('a backup that has moved is saved with its new place, and nothing is copied twice', async () => {
  const { machine, copy, ends } = await backedUp();
  const moved = join(machine.home, 'Moved');
  renameSync(copy, moved);
  await save({ ...ends, to: `maildir:${moved}` }, 'Mail');
  expect(await backUpDue(run)).toMatchObject([{ delivered: 0, proof: { present: 2, missing: 0 } }]);
});

test('a backup runs once at a time, is saved once, and one that fails holds up no other', async () => {
  const { machine, source, ends, arrive } = await backedUp();
  await expect(save(ends, 'again')).rejects.toThrow('saved already, as "Mail"');
  await expect(save({ ...ends, exclude: ['Nowhere'] })).rejects.toThrow('no folder "Nowhere"');
  await expect(save({ ...ends, from: `maildir:${source}.none` })).rejects.toThrow('no Maildir');
  await expect(save(ends, 'two words')).rejects.toThrow('one word');
  expect(await save({ ...ends, to: `maildir:${machine.home}/Second` })).toEqual({ name: 'Mail-2' });
  const release = tryLock('backup Mail-2');
  expect(await backUpDue(run)).toEqual([]);
  release();

  await updateSettings(({ backups }) => Object.assign(backups.Mail, { from: 'edited-away' }));
  arrive(2);
  pass(24);
  expect(await backUpDue(run)).toMatchObject([{ stopped: { code: 'usage' } }, { delivered: 3 }]);
  expect(listBackups().map(({ needsUser }) => needsUser)).toEqual([true, false]);
});

test('an account stays while a backup uses it, and under a new name nothing is copied twice', async () => {
  const [machine, dovecot] = [useMachine(), await startDovecot()];
  await dovecot.add('old', numberedMails(2));
  await updateSettings(({ secrets }) => Object.assign(secrets, { keychain: false }));
  const imap = { host: '127.0.0.1', port: dovecot.ports.imap, tls: false, user: 'old' };
  for (const name of ['before', 'after'])
    await addAccount({ name, draft: { address: 'old@example.net', imap }, password: PASSWORD }, run);
  const to = `maildir:${machine.home}/Backup`;
  const { name } = await save({ from: 'before', to });
  expect(await backUpDue(run)).toMatchObject([{ name: 'old@example.net', delivered: 2 }]);
  await expect(removeAccount('before')).rejects.toThrow('The backup old@example.net uses this account.');
  await save({ from: 'after', to }, name);
  await removeAccount('before');
  expect(await backUpDue(run)).toMatchObject([{ delivered: 0, alreadyDelivered: 2 }]);
  await removeBackup(name);
  await removeAccount('after');
});

test('a page names accounts and whole paths, and has no Maildir made among other files', () => {
  const { home, write } = createMachine();
  write('Documents/letter.txt', '');
  const to = (end) => () => assertPageMayName({ from: 'me', to: end });
  expect(to('imap://me@127.0.0.1')).toThrow('only accounts and Maildirs');
  expect(to('maildir:Backup')).toThrow('does not say where');
  expect(to(`maildir:${home}/Documents`)).toThrow('holds other files');
  expect(to(`maildir:${home}/disk/Backup`)).toThrow('There is no folder');
  expect(to(`maildir:${home}/Documents/Backup`)).not.toThrow();
});
