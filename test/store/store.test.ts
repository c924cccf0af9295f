import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listBackups, makeBackup } from '../../native-host/store/core/backups.ts';
import { facts } from '../../native-host/store/core/facts.ts';
import { recoverStore } from '../../native-host/store/core/recovery.ts';
import { assertSound, openVersioned, store } from '../../native-host/store/core/store.ts';
import { createMachine, netscapeHtml, numberedLinks } from '../support/machine.ts';
import { startSmtp } from '../support/smtp.ts';
import { useMachine } from '../support/state.ts';

test('migrates step by step after a backup, and leaves the old version whole if a step fails', () => {
  const path = join(createMachine().home, 'test.sqlite');
  const first = "CREATE TABLE t (a); INSERT INTO t VALUES ('kept')";
  openVersioned(path, [first]).close();
  expect(() => openVersioned(path, [first, 'DELETE FROM t; NONSENSE'])).toThrow();
  const backedUp = [];
  const database = openVersioned(path, [first, 'ALTER TABLE t ADD b DEFAULT 2'], (old) =>
    backedUp.push(...old.all('SELECT * FROM t')),
  );
  expect(backedUp).toEqual([{ a: 'kept' }]);
  expect(database.all('SELECT * FROM t')).toEqual([{ a: 'kept', b: 2 }]);
});

test('a database that a newer release migrates while it is open is not written to, nor called damaged', () => {
  const path = join(createMachine().home, 'test.sqlite');
  const first = 'CREATE TABLE t (a)';
  const old = openVersioned(path, [first]);
  const newer = openVersioned(path, [first, 'ALTER TABLE t RENAME a TO b']);
  const refusal = expect.objectContaining({ code: 'newer-release' });
  expect(() => old.run('INSERT INTO t VALUES (1)')).toThrow(refusal);
  expect(() => old.transaction(() => old.exec('INSERT INTO t VALUES (1)'))).toThrow(refusal);
  expect(() => old.all('SELECT a FROM t')).toThrow(refusal);
  expect(newer.all('SELECT * FROM t')).toEqual([]);
});

test.each(['{"mailbox": ', 'null', '{"mailbox": 5}', '{"mailbox": "home", "stopped": {"code": "offline"}}'])(
  'the record %s is damage, which the newest backup without it mends',
  (json) => {
    useMachine();
    const queues = facts('queue');
    queues.set('me', { mailbox: 'home' });
    makeBackup(store());
    store().run("REPLACE INTO meta VALUES ('queue:me', ?)", json);
    makeBackup(store());
    for (const read of [() => queues.get('me'), queues.entries, assertSound])
      expect(() => read()).toThrow(expect.objectContaining({ code: 'store-damaged' }));
    recoverStore();
    expect(queues.get('me')).toEqual({ mailbox: 'home' });
  },
);

test('keeps the five newest backups', () => {
  useMachine();
  for (let count = 0; count < 7; count++) makeBackup(store());
  expect(listBackups().map(({ serial }) => serial)).toEqual([7, 6, 5, 4, 3]);
});

test('damaged settings stop every command until doctor puts the last good ones back', async () => {
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.prefix', 'Mine');
  expect(statSync(machine.state).mode & 0o777).toBe(0o700);
  machine.write('state/settings.json', '{ "bookmarks": ');
  expect(await machine.attempt('config', 'set', 'limits.perDay', '5')).toMatchObject({
    code: 1,
    error: { code: 'settings-damaged' },
  });
  await machine.run('doctor');
  expect(await machine.ok('config', 'get', 'bookmarks.prefix')).toBe('Mine');
  expect(readdirSync(machine.state).filter((name) => name.includes('damaged'))).toHaveLength(1);
});

test.each([
  ['overwritten', (bytes) => Buffer.alloc(bytes.length, 'x')],
  ['emptied', () => ''],
])('a store that was %s sends nothing; restored, it asks before using SMTP', async (_, damage) => {
  const machine = createMachine();
  const smtp = await startSmtp();
  const sync = (count, ...flags) =>
    machine.attempt('sync', machine.write('b.html', netscapeHtml(numberedLinks(count))), '--to', smtp.url, ...flags);
  await sync(60);
  const path = join(machine.state, 'store.sqlite');
  for (const file of readdirSync(machine.state).filter((name) => name.startsWith('store.sqlite-')))
    writeFileSync(join(machine.state, file), '');
  writeFileSync(path, damage(readFileSync(path)));

  expect(await sync(61)).toMatchObject({ code: 1, error: { code: 'store-damaged' } });
  expect((await machine.attempt('doctor')).findings).toContainEqual(
    expect.objectContaining({ check: 'Store', state: 'repaired' }),
  );
  expect(await sync(61)).toMatchObject({
    code: 1,
    alreadyDelivered: 60,
    waiting: 1,
    stopped: { code: 'needs-approval' },
  });
  expect(await sync(61, '--yes')).toMatchObject({ code: 0, delivered: 1 });
  expect(smtp.received).toHaveLength(61);
});
