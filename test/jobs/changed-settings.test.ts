import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { atTime, netscapeHtml, numberedLinks, PASSWORD, signedInMachine } from '../support/machine.ts';
import { mail, mbox, numberedMails, subjectOf } from '../support/mail.ts';
import { imapMailbox, maildirMailbox } from '../support/mailboxes.ts';
import { greetedPort } from '../support/port.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const DAY = 86_400_000;
const THREE = numberedMails(3);
const SUBJECTS = THREE.map(subjectOf);
const archive = (machine) => machine.write('old.mbox', mbox(THREE));
const addAccount = (machine, name, address, imap) =>
  machine.ok('account', 'add', name, '--address', address, '--imap', imap);

test.each([
  ['its rule is never', (me) => ['--to', me.url, '--delete', 'never']],
  ['its mail goes elsewhere', () => ['--to', 'maildir:Other', '--delete', 'confirmed']],
])('confirming deletes nothing once %s', async (_, flags) => {
  const [machine, old, me] = [signedInMachine(), await scriptedPop3(THREE), maildirMailbox()];
  await machine.ok('source', 'add', 'old', old.url, '--to', me.url, '--delete', 'confirmed');
  await machine.ok('collect');
  await machine.ok('source', 'add', 'old', old.url, ...flags(me));
  expect(await machine.ok('source', 'confirm', 'old')).toMatchObject({ deleted: 0 });
  expect(old.box).toHaveLength(3);
});

test('a source that a page adds again keeps its archive', async () => {
  const [machine, old, me] = [signedInMachine(), await scriptedPop3(THREE), maildirMailbox()];
  await machine.ok('source', 'add', old.url, '--to', me.url, '--archive', 'Originals');
  const port = await greetedPort(machine);
  await port.call('source.add', { source: { from: old.url, to: me.url, delete: 'delivered' } });
  expect(await machine.ok('source', 'list')).toMatchObject([
    { delete: 'delivered', archive: expect.stringMatching(/Originals$/) },
  ]);
});

test('says when a source with no name takes the place of another', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const add = (...flags) => machine.run('source', 'add', dovecot.url('imap', 'old'), '--to', 'maildir:Mail', ...flags);
  await add();
  expect((await add('--every', '5')).stderr).not.toContain('takes the place');
  expect((await add('--folder', 'INBOX')).stderr).toContain('This takes the place of the source imap');
});

test('a watch goes by the rule that its source has now', async () => {
  const [machine, dovecot, me] = [signedInMachine(), await startDovecot(), maildirMailbox()];
  const add = (rule) =>
    machine.ok('source', 'add', 'old', dovecot.url('imap', 'old'), '--to', me.url, '--delete', rule);
  await add('delivered');
  await dovecot.add('old', [mail(0)]);
  const { child, done } = machine.start('collect', '--watch');
  await expect.poll(() => dovecot.messages('old')).toEqual([]);
  await add('never');
  await dovecot.add('old', [mail(1)]);
  await expect.poll(async () => (await machine.ok('source', 'list'))[0].lastRun.deliveredInAll).toBe(2);
  child.kill('SIGINT');
  await done;
  expect(await dovecot.messages('old')).toHaveLength(1);
});

test.each([400, 100])('mail collected while the clock was %i days slow stays its 30 days', async (slow) => {
  const [machine, old] = [signedInMachine(), await scriptedPop3([mail(0)])];
  const collect = (days) =>
    atTime(machine, days * DAY).ok('collect', old.url, '--to', 'maildir:Mail', '--delete', '30d');
  await collect(0);
  old.box.push({ text: mail(1), uid: 'u1' });
  expect([await collect(-slow), await collect(0), await collect(31)].map(({ deleted }) => deleted)).toEqual([0, 0, 2]);
});

test('two servers on one host each get the mail, and two ports of one server get it once', async () => {
  const [machine, first, second] = [signedInMachine(), await startDovecot(), await startDovecot()];
  const [old, relay] = [await scriptedPop3(numberedMails(2, 3)), await startRelay(first.ports.imap)];
  async function send(to) {
    const results = [
      await machine.ok('upload', archive(machine), '--to', to),
      await machine.ok('collect', old.url, '--to', to),
    ];
    return results.map(({ delivered }) => delivered);
  }
  expect(await send(first.url('imap', 'me'))).toEqual([3, 2]);
  // Dovecot's UIDVALIDITY is the second in which a folder was made. With the same one, the servers could not be told apart.
  await setTimeout(1000);
  expect(await send(second.url('imap', 'me'))).toEqual([3, 2]);
  // Only the ledger of the first server knows that this one is not wanted.
  await first.asUser('me', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('5')));
  expect(await send(first.url('imap', 'me', relay.port))).toEqual([0, 0]);
  expect(await machine.attempt('verify')).toMatchObject({ present: 9, missing: 1 });
});

test('saving the login as an account, or changing its address, brings back nothing', async () => {
  const [machine, old, me] = [signedInMachine(), await scriptedPop3(THREE), imapMailbox(await startDovecot())];
  await machine.ok('collect', old.url, '--to', me.url);
  await me.empty();
  for (const address of ['me@example.net', 'new@example.org']) {
    await addAccount(machine, 'home', address, me.url);
    expect(await machine.ok('collect', old.url, '--to', 'home')).toMatchObject({ delivered: 0, alreadyDelivered: 3 });
  }
});

test.each(['another style', 'IMAP', 'IMAP, by retry'])(
  'refused mail is tried with %s, and is then not set aside',
  async (way) => {
    const [machine, dovecot, old] = [signedInMachine(), await startDovecot(), await scriptedPop3(THREE)];
    const smtp = await startSmtp({
      deliver: (bytes) => /^From: Sender/m.test(bytes) && Promise.reject(smtpReply(554, '5.7.0 Not your address')),
    });
    const me = imapMailbox(dovecot);
    await machine.ok('source', 'add', 'old', old.url, '--to', smtp.url);
    expect(await machine.attempt('collect')).toMatchObject({ failed: 3 });
    if (way !== 'another style') await machine.ok('source', 'add', 'old', old.url, '--to', me.url);
    const args = { 'another style': ['collect', '--style', 'from-me'], IMAP: ['collect'] }[way] ?? ['retry'];
    expect(await machine.ok(...args)).toMatchObject({ delivered: 3 });
    expect((await machine.ok('status')).refusedCount).toBe(0);
    expect([await machine.ok('retry'), await machine.ok('collect')]).toMatchObject([{ total: 0 }, { delivered: 0 }]);
    expect([...(await smtp.subjects()), ...(await me.subjects())]).toEqual(SUBJECTS);
  },
);

test('work that waits for a removed account goes once its login is added under another name', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  let isOffline = false;
  const relay = await startRelay(dovecot.ports.imap, { onData: (_, bytes) => (isOffline ? 'Gone\r\n' : bytes) });
  const url = dovecot.url('imap', 'me', relay.port);
  await addAccount(machine, 'home', 'me@example.net', url);
  isOffline = true;
  await machine.run('upload', archive(machine), '--to', 'home/Old');
  await machine.run('sync', machine.write('b.html', netscapeHtml(numberedLinks(2))));
  await machine.ok('account', 'remove', 'home');
  isOffline = false;
  expect((await machine.attempt('retry')).stopped.advice).toContain('Add it again');
  await addAccount(machine, 'private', 'me@example.net', url);
  expect(await machine.ok('retry')).toMatchObject({ delivered: 5 });
  expect(await imapMailbox(dovecot).subjects('Old')).toEqual(SUBJECTS);
});

test.each(['damaged', 'deleted with its backups'])('set-aside mail outlasts a store that is %s', async (fate) => {
  let isPicky = true;
  const machine = signedInMachine();
  const smtp = await startSmtp({
    deliver: (bytes) => isPicky && bytes.includes('Body') && Promise.reject(smtpReply(554, 'No')),
  });
  await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))), '--to', smtp.url);
  await machine.run('upload', archive(machine), '--to', smtp.url, '--tag', '[a] ');
  rmSync(archive(machine));
  for (const name of readdirSync(machine.state).filter((each) => each.startsWith('store.sqlite')))
    rmSync(join(machine.state, name));
  if (fate === 'damaged') writeFileSync(join(machine.state, 'store.sqlite'), 'x'.repeat(8192));
  else rmSync(join(machine.state, 'backups'), { recursive: true });
  await machine.run('doctor');
  expect(await machine.ok('set-aside', 'list')).toMatchObject(Array(3).fill({ reason: '554 No' }));
  expect(await machine.ok('set-aside', 'save', 'saved')).toMatchObject({ saved: 3 });
  isPicky = false;
  expect(await machine.ok('retry', '--yes')).toMatchObject({ delivered: 3 });
  expect(await smtp.subjects()).toEqual(['Bk-Mrk:Page 0', ...SUBJECTS.map((subject) => `[a] ${subject}`)]);
  expect(readdirSync(join(machine.state, 'set-aside'))).toEqual([]);
});

test.each(['imap', 'smtp'])('nothing is downloaded for a destination that refuses its %s login', async (protocol) => {
  const [machine, old] = [signedInMachine(), await scriptedPop3(numberedMails(120))];
  const to = protocol === 'imap' ? (await startDovecot()).url('imap', 'me') : (await startSmtp({ login: true })).url;
  machine.env.MAILMARKS_DESTINATION_PASSWORD = `not ${PASSWORD}`;
  expect(await machine.attempt('collect', old.url, '--to', to)).toMatchObject({
    code: 1,
    waiting: 120,
    stopped: { code: 'login-refused' },
  });
  expect(old.commands).not.toContain('RETR');
});
