import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDatabase } from '../../native-host/store/core/sqlite.ts';
import { numberedLinks, signedInMachine, until } from '../support/machine.ts';
import { inMaildir, mail } from '../support/mail.ts';
import { installedPackage } from '../support/package.ts';
import { greetedPort } from '../support/port.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const PAGE = { url: 'https://example.org/', title: 'A page', note: 'Mine' };
const UPGRADED = { code: 'host-stopped', message: expect.stringContaining('was updated') };

function machineWithPackage() {
  const [machine, installed] = [signedInMachine(), installedPackage()];
  machine.program.main = installed.main;
  return { machine, installed };
}

test('an open port turns a request down unstarted and closes, and a new port takes it', async () => {
  const { machine, installed } = machineWithPackage();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
  const port = await greetedPort(machine);
  await port.call('batch.bookmarks', { batch: 'b', bookmarks: numberedLinks(1) });
  installed.install();
  await expect(port.call('library.save', PAGE)).rejects.toMatchObject({ ...UPGRADED, repeat: 'request' });
  await port.ended;

  const next = await greetedPort(machine);
  expect(await next.call('library.entry', PAGE)).toBeNull();
  expect(await next.call('library.save', PAGE)).toMatchObject({ delivered: 1 });
  for (const [type, page] of [
    ['batch.bookmarks', { bookmarks: numberedLinks(1, 1) }],
    ['batch.file', { name: 'b.html', base64: '' }],
  ])
    await expect(next.call(type, { batch: 'b', continues: true, ...page })).rejects.toMatchObject({ repeat: 'batch' });
});

test('a request that is under way is finished before the port closes', async () => {
  const { machine, installed } = machineWithPackage();
  let accept;
  const smtp = await startSmtp({ deliver: () => new Promise((done) => (accept = done)) });
  await machine.ok('config', 'set', 'bookmarks.to', smtp.url);
  const port = await greetedPort(machine);
  const saving = port.call('library.save', PAGE);
  await until(() => accept, 'the message');
  installed.remove();
  await expect(port.call('status', {})).rejects.toMatchObject({ repeat: 'request' });
  accept();
  expect(await saving).toMatchObject({ delivered: 1 });
  await port.ended;
});

test('a command that misses a chunk exits 75, and the next run finishes its work', async () => {
  const { machine, installed } = machineWithPackage();
  const [source, smtp] = [await scriptedPop3([mail(1)]), await startSmtp()];
  let isUpgraded = false;
  const relay = await startRelay(source.port, {
    onData() {
      if (!isUpgraded) installed.install();
      isUpgraded = true;
    },
  });
  const collect = () =>
    machine.attempt('collect', `pop3://old@127.0.0.1:${relay.port}`, '--to', smtp.url, '--delete', 'delivered');
  expect(await collect()).toMatchObject({ code: 75, stopped: UPGRADED });
  expect(source.box).toHaveLength(1);
  expect(await collect()).toMatchObject({ code: 0, delivered: 1, deleted: 1 });
  expect(smtp.received).toHaveLength(1);
});

test('collect --watch exits 75 after an upgrade, and says why', async () => {
  const { machine, installed } = machineWithPackage();
  const source = await scriptedPop3([mail(1)]);
  const { done } = machine.start('collect', source.url, '--to', 'maildir:Mail', '--watch', '--json');
  await until(() => inMaildir(join(machine.home, 'Mail')).length > 0, 'the mail');
  installed.install();
  const { code, stdout } = await done;
  expect([code, JSON.parse(stdout)]).toMatchObject([75, { delivered: 1, stopped: UPGRADED }]);
});

test('a port leaves alone a store that a newer release elsewhere has migrated', async () => {
  const machine = signedInMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
  const port = await greetedPort(machine);
  await port.call('status', {});
  const database = openDatabase(join(machine.state, 'store.sqlite'));
  database.exec('PRAGMA user_version = 1000');
  await expect(port.call('library.save', PAGE)).rejects.toMatchObject({ code: 'newer-release' });
  expect(database.all('SELECT * FROM library')).toEqual([]);
  expect(inMaildir(join(machine.home, 'Mail'))).toEqual([]);
});
