import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { computer } from '../migrating/accounts.ts';
import { cutTo, DAMAGES, damageFile, damageOnServer, exchangeNotice, fileOf, letter } from '../support/damage.ts';
import { startDovecot } from '../support/dovecot.ts';
import { netscapeHtml, numberedLinks } from '../support/machine.ts';
import { inMaildir, mbox } from '../support/mail.ts';
import { releaseMachine } from '../support/releases.ts';

/** Earlier releases recorded no size and no digest. What they delivered is proved all the same, and is not sent again. */

test.for([
  ['0.1', 'maildir'],
  ['0.2', 'imap'],
])('what %s collected into %s is compared before it is deleted', async ([version, kind], context) => {
  const [dovecot, machine] = [await startDovecot(), releaseMachine(version, context)];
  await dovecot.add(
    'old',
    ['sound', 'cut', 'changed'].map((name) => letter(name)),
  );
  const root = join(machine.home, 'Mail');
  const to = kind === 'imap' ? dovecot.url('imap', 'me') : `maildir:${root}`;
  await machine.ok('source', 'add', 'old', dovecot.url('pop3', 'old'), '--to', to, '--tag', '[old] ');
  await machine.ok('collect', 'old');
  await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(2))), '--to', to);
  for (const [name, change] of Object.entries({ cut: cutTo(900), changed: DAMAGES['changed in one letter'] }))
    await (kind === 'imap' ? damageOnServer(dovecot, 'me', name, change) : damageFile(fileOf(root, name), change));
  machine.upgrade();
  expect(await machine.attempt('verify')).toMatchObject({ code: 1, present: 3, damaged: 2, notices: [] });
  const collect = () => machine.ok('collect', 'old', '--delete', 'delivered');
  expect(await collect()).toMatchObject({ delivered: 0, deleted: 1, withheld: 2 });
  expect(await machine.ok('verify', '--repair')).toMatchObject({ delivered: 2, present: 5 });
  expect(await collect()).toMatchObject({ delivered: 0, deleted: 2 });
  expect(await machine.ok('verify', '--contents')).toMatchObject({ present: 5, notices: [] });
});

test('a backup that 0.2 made is checked, mended and restored', async (context) => {
  const [dovecot, machine] = [await startDovecot(), releaseMachine('0.2', context)];
  const [account, root] = [dovecot.url('imap', 'me'), join(machine.home, 'Backup')];
  await dovecot.add('me', [letter('sound'), letter('sound'), letter('cut'), letter('changed')]);
  await machine.ok('upload', machine.write('a.mbox', mbox([letter('tagged')])), '--to', account, '--tag', '[old] ');
  await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))), '--to', account);
  await machine.ok('backup', 'add', 'home', account, '--to', `maildir:${root}`);
  await machine.ok('backup', 'run');
  damageFile(fileOf(root, 'cut'), cutTo(900));
  damageFile(fileOf(root, 'changed'), DAMAGES['changed in one letter']);
  const copy = join(machine.home, 'Copy');
  cpSync(root, copy, { recursive: true });

  // With no source at hand, a changed letter cannot be told from a tag.
  const restore = computer().bind(null, 'migrate', `maildir:${copy}`, '--to', dovecot.url('imap', 'new'));
  const restored = await restore();
  expect((await restore()).scope.unchecked).toBe(2);
  expect(restored).toMatchObject({ code: 1, delivered: 5, proof: { messages: [{ label: fileOf(copy, 'cut') }] } });
  const unchecked = restored.notices.filter((notice) => /does not match its id and could not be checked/.test(notice));
  expect(unchecked.map((notice) => notice.split(' ')[0]).sort()).toEqual(
    [fileOf(copy, 'changed'), fileOf(copy, 'tagged')].sort(),
  );
  expect((await dovecot.messages('new')).filter(({ date }) => !date.startsWith('2005'))).toEqual([]);

  machine.upgrade();
  expect(await machine.ok('backup', 'run')).toMatchObject({ delivered: 2, alreadyDelivered: 4 });
  expect(inMaildir(root)).toHaveLength(5);
  await dovecot.asUser('me', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('1:*')));
  expect(await machine.ok('verify', `maildir:${root}`)).toMatchObject({ present: 6, notices: [] });
});

test("Exchange's notice that 0.2 took for the mail no longer counts as a copy", async (context) => {
  const [dovecot, machine] = [await startDovecot(), releaseMachine('0.2', context)];
  await dovecot.add('old', [letter('sound'), exchangeNotice(2)]);
  const migrate = ['migrate', dovecot.url('imap', 'old'), '--to', dovecot.url('imap', 'new')];
  const collect = ['collect', dovecot.url('imap', 'old'), '--to', 'maildir:Mail'];
  for (const args of [migrate, collect]) await machine.ok(...args);
  machine.upgrade();
  expect(await machine.attempt(...migrate)).toMatchObject({ code: 1, delivered: 0, proof: { present: 1, missing: 1 } });
  expect(await machine.attempt(...collect, '--delete', 'delivered')).toMatchObject({
    code: 1,
    delivered: 0,
    deleted: 1,
  });
});
