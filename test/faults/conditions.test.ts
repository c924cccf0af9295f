import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDatabase } from '../../native-host/store/core/sqlite.ts';
import { onCleanup } from '../support/cleanup.ts';
import { startDovecot } from '../support/dovecot.ts';
import { atTime, createMachine, netscapeHtml, numberedLinks, runUnder, signedInMachine } from '../support/machine.ts';
import { inMaildir, mail, mbox, numberedMails } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const YEAR = 365 * 86_400_000;
const links = (machine, count) => machine.write('b.html', netscapeHtml(numberedLinks(count)));

/** A cap on the size of files makes writes fail part-way, as a full disk does, and needs no privileges. */
const withFullDisk = (machine, kilobytes, ...args) => runUnder(machine, `ulimit -f ${kilobytes}; exec`, ...args);
const DISK_FULL = { code: 1, stderr: expect.stringMatching(/disk is full|cannot grow/) };

test.each([16, 200, 700])(
  'a disk that fills after %i kB stops a sync clearly, and loses nothing',
  async (kilobytes) => {
    const [machine, smtp] = [createMachine(), await startSmtp()];
    const args = ['sync', links(machine, 150), '--to', smtp.url];
    expect(await withFullDisk(machine, kilobytes, ...args)).toMatchObject(DISK_FULL);
    await machine.ok(...args);
    expect(new Set(await smtp.subjects()).size).toBe(150);
    expect(smtp.received.length).toBeLessThanOrEqual(153);
  },
);

test.each([[[]], [['EXPIRE 0']]])('a message that does not fit the disk stays on a server with %j', async (more) => {
  const texts = [mail(1), mail(2, { body: 'line\r\n'.repeat(400_000) })];
  const [machine, server] = [signedInMachine(), await scriptedPop3(texts, { capabilities: ['USER', 'UIDL', ...more] })];
  const args = ['collect', server.url, '--to', 'maildir:Mail', '--delete', 'delivered'];
  expect(await withFullDisk(machine, 1000, ...args)).toMatchObject(DISK_FULL);
  expect(server.box.at(-1).text).toBe(texts[1]);
  await machine.ok(...args);
  expect([inMaildir(join(machine.home, 'Mail')).length, server.box]).toEqual([2, []]);
});

test('with a read-only state folder nothing is sent', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  await machine.ok('sync', links(machine, 1), '--to', smtp.url);
  const chmod = (mode) => execFileSync('chmod', ['-R', mode, machine.state]);
  chmod('u-w');
  onCleanup(() => chmod('u+w'));
  const obeyingModes = process.getuid() === 0 ? 'exec setpriv --bounding-set=-dac_override' : 'exec';
  expect(await runUnder(machine, obeyingModes, 'sync', links(machine, 2), '--to', smtp.url)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Check the permissions'),
  });
  expect(smtp.received).toHaveLength(1);
  chmod('u+w');
  expect(await machine.ok('sync', links(machine, 2), '--to', smtp.url)).toMatchObject({ delivered: 1 });
});

test('a damaged store is restored from an older backup, and nothing is sent twice', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const to = dovecot.url('imap', 'me');
  const send = async (count) => [
    await machine.attempt('sync', links(machine, count), '--to', to),
    await machine.attempt('upload', machine.write('a.mbox', mbox(numberedMails(count))), '--to', to),
  ];
  await send(60);
  await send(70);
  for (const name of readdirSync(machine.state).filter((each) => each.startsWith('store.sqlite-')))
    rmSync(join(machine.state, name));
  writeFileSync(join(machine.state, 'store.sqlite'), 'x'.repeat(8192), { flag: 'r+' });
  expect(await send(71)).toMatchObject(Array(2).fill({ code: 1, error: { code: 'store-damaged' } }));
  await machine.run('doctor');
  expect(await send(71)).toMatchObject(Array(2).fill({ code: 0, delivered: 1, alreadyDelivered: 70 }));
  for (const folder of ['INBOX', 'Bookmarks']) expect(await dovecot.messages('me', folder)).toHaveLength(71);
});

test('a store and settings from a newer release are refused untouched, by doctor too', async () => {
  const machine = createMachine();
  const path = join(machine.state, 'store.sqlite');
  const settings = machine.write('state/settings.json', '{}');
  const database = openDatabase(path);
  database.exec('CREATE TABLE future (a); PRAGMA user_version = 99');
  database.close();
  const before = readFileSync(path);
  for (const text of ['{}', '{ "version": 99, "future": true }']) {
    writeFileSync(settings, text);
    expect(await machine.attempt('sync', links(machine, 1), '--to', 'maildir:Mail')).toMatchObject({
      code: 1,
      error: { code: 'newer-release' },
    });
    await machine.run('doctor');
    expect([readFileSync(path), readFileSync(settings, 'utf8')]).toEqual([before, text]);
  }
});

test('a clock that jumps repeats nothing, stalls nothing for good, and the later edit still wins', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  const sync = (offset, file) => atTime(machine, offset).attempt('sync', file, '--to', smtp.url, '--per-day', '2');
  expect(await sync(YEAR, links(machine, 3))).toMatchObject({ delivered: 2 });
  expect(await sync(-YEAR, links(machine, 3))).toMatchObject({ delivered: 0, alreadyDelivered: 2 });
  const renamed = netscapeHtml(numberedLinks(3).with(0, { title: 'Later', url: 'https://example.org/0' }));
  expect(await sync(-YEAR + 90_000_000, machine.write('c.html', renamed))).toMatchObject({ code: 0, delivered: 2 });
  expect(await machine.ok('search', 'example.org/0')).toMatchObject([{ title: 'Later' }]);
  expect(smtp.received).toHaveLength(4);
});

test.each([
  ['upload', 'APPEND'],
  ['collect over pop3', 'RETR'],
  ['collect over imap', 'FETCH'],
])('%s stops for now when the server stalls, and then finishes', async (job, command) => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const [, , protocol] = job.split(' ');
  const stall = { isArmed: true, link: undefined };
  const relay = await startRelay(dovecot.ports[protocol ?? 'imap'], {
    onData(from, bytes, link) {
      if (stall.isArmed && from === 'client' && bytes.includes(command)) stall.link = link;
      return from === 'server' && link === stall.link ? '' : bytes;
    },
  });
  await dovecot.add('old', numberedMails(3));
  const args = protocol
    ? ['collect', dovecot.url(protocol, 'old', relay.port), '--to', dovecot.url('imap', 'me')]
    : ['upload', machine.write('a.mbox', mbox(numberedMails(3))), '--to', dovecot.url('imap', 'me', relay.port)];
  await machine.ok('config', 'set', 'network.timeoutSeconds', '2');
  expect(await machine.attempt(...args)).toMatchObject({ code: 75, stopped: { code: 'timeout' } });
  stall.isArmed = false;
  await machine.ok('config', 'set', 'network.timeoutSeconds');
  await machine.ok(...args);
  expect(await dovecot.messages('me')).toHaveLength(3);
});

test('uploads and collects that run at once deliver each message once', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await dovecot.add('old', numberedMails(40, 20));
  const upload = ['upload', machine.write('a.mbox', mbox(numberedMails(40)))];
  const collect = ['collect', dovecot.url('imap', 'old'), '--delete', 'delivered'];
  await Promise.all(
    [upload, collect, upload, collect].map((args) => machine.ok(...args, '--to', dovecot.url('imap', 'me'))),
  );
  expect([(await dovecot.messages('me')).length, await dovecot.messages('old')]).toEqual([60, []]);
});
