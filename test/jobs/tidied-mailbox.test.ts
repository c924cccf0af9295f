import { readdirSync, renameSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine, until } from '../support/machine.ts';
import { fillMaildir, mail, mbox, numberedMails, subjectOf } from '../support/mail.ts';
import { imapMailbox, maildirMailbox } from '../support/mailboxes.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { startRelay } from '../support/sockets.ts';

const THREE = numberedMails(3);
const SUBJECTS = THREE.map(subjectOf);
const archive = (machine, texts = THREE) => machine.write('old.mbox', mbox(texts));

describe.each(['imap', 'maildir'])('into %s', (kind) => {
  async function arrange() {
    const [machine, old] = [signedInMachine(), await scriptedPop3(THREE)];
    const me = kind === 'imap' ? imapMailbox(await startDovecot()) : maildirMailbox();
    return { machine, old, me, collect: (...flags) => machine.ok('collect', old.url, '--to', me.url, ...flags) };
  }

  test('trial copies that were deleted leave the mail at its source, said once, until it is delivered again', async () => {
    const { machine, old, me, collect } = await arrange();
    await collect();
    await me.empty();
    const staying = { delivered: 0, deleted: 0, withheld: 3 };
    const remedies = [expect.stringMatching(/verify --repair.*--delete-anyway/)];
    expect(await collect('--delete', 'delivered', '--dry-run')).toMatchObject({ ...staying, wouldDelete: 0 });
    expect(await collect('--delete', 'delivered')).toMatchObject({ ...staying, notices: remedies });
    expect(await collect('--delete', 'delivered')).toMatchObject({ ...staying, notices: [] });
    expect(await machine.attempt('verify')).toMatchObject({
      code: 1,
      present: 0,
      missing: 3,
      mailboxes: [{ origins: [{ from: old.url, count: 3 }] }],
    });
    expect(await machine.ok('verify', '--repair')).toMatchObject({ present: 3, missing: 0, delivered: 3 });
    await me.move('', 'Archive');
    expect(await collect('--delete', 'delivered')).toMatchObject({ deleted: 3 });
    expect([await me.subjects('Archive'), await me.subjects(), old.box]).toEqual([SUBJECTS, [], []]);
  });

  test('mail in the trash is neither sent again nor deleted, until the user says to delete anyway', async () => {
    const { machine, old, me, collect } = await arrange();
    await collect();
    await me.move('', 'Trash');
    expect(await signedInMachine().ok('collect', old.url, '--to', me.url, '--delete', 'delivered')).toMatchObject({
      alreadyDelivered: 3,
      withheld: 3,
    });
    expect(await machine.ok('verify', me.url)).toMatchObject({ present: 0, missing: 0, discarded: 3 });
    expect(await collect('--delete', 'delivered', '--delete-anyway')).toMatchObject({ deleted: 3 });
    expect(readdirSync(join(machine.state, 'kept'))).toHaveLength(3);
    expect(await machine.ok('verify', '--repair', '--discarded')).toMatchObject({ delivered: 3, present: 3 });
    expect(await me.subjects()).toEqual(SUBJECTS);
  });

  test('an upload that is run again brings back what was deleted, and not what was moved', async () => {
    const { machine, me } = await arrange();
    const upload = (...flags) => machine.ok('upload', archive(machine), '--to', me.url, ...flags);
    await upload();
    await me.empty();
    expect(await upload('--dry-run')).toMatchObject({ waiting: 3 });
    expect(await upload()).toMatchObject({ delivered: 3 });
    await me.move('', 'Filed');
    expect(await upload()).toMatchObject({ delivered: 0, alreadyDelivered: 3 });
    await me.empty('Filed');
    expect(await machine.ok('verify', '--repair')).toMatchObject({ delivered: 3, missing: 0 });
  });

  test('a new computer sends only what the mailbox lacks, and asks about an upload that lies elsewhere', async () => {
    const { old, me, collect } = await arrange();
    await collect();
    await me.move('', 'Archive');
    old.box.push({ text: mail(3), uid: 'u3' });
    const counts = { delivered: 1, alreadyDelivered: 3 };
    expect(await signedInMachine().ok('collect', old.url, '--to', me.url)).toMatchObject(counts);
    const third = signedInMachine();
    const upload = (...flags) => third.attempt('upload', archive(third, numberedMails(5)), '--to', me.url, ...flags);
    expect(await upload()).toMatchObject({ delivered: 1, waiting: 3, stopped: { code: 'needs-approval' } });
    expect(await upload('--yes')).toMatchObject({ code: 0, delivered: 3, alreadyDelivered: 2 });
  });
});

test('an upload into a second folder needs no asking, and each folder can be brought back', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const me = imapMailbox(dovecot);
  const upload = (folder) => machine.ok('upload', archive(machine), '--to', `${me.url}/${folder}`);
  for (const folder of ['Old', 'Also']) expect(await upload(folder)).toMatchObject({ delivered: 3 });
  await dovecot.asUser('me', (client) => client.mailboxDelete('Old'));
  expect(await machine.attempt('verify')).toMatchObject({ present: 3, missing: 3 });
  expect(await upload('Old')).toMatchObject({ delivered: 3 });
  await dovecot.asUser('me', (client) => client.mailboxRename('Old', 'Renamed'));
  expect(await upload('Old')).toMatchObject({ delivered: 0 });
  expect(await machine.ok('verify', `${me.url}/Also`)).toMatchObject({ present: 3 });
});

test('an upload that carries on later brings back nothing that was deleted meanwhile', async () => {
  const [machine, me] = [signedInMachine(), maildirMailbox()];
  await machine.run('upload', archive(machine), '--to', me.url, '--per-day', '2');
  await me.empty();
  expect(await machine.ok('retry')).toMatchObject({ delivered: 1, alreadyDelivered: 2 });
});

test('mail that another program put there is recognised, copy by copy', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const twin = (body) => mail(1, { headers: 'Message-ID: <1@example.org>\r\n', body });
  await dovecot.add('me', [`X-Filter: passed\r\n${twin('One\r\n').replace('Mail 1', 'Mail\r\n 1')}`], 'Filed');
  const old = await scriptedPop3([twin('One\r\n'), twin('Two\r\n')]);
  expect(await machine.ok('collect', old.url, '--to', dovecot.url('imap', 'me'))).toMatchObject({
    delivered: 1,
    alreadyDelivered: 1,
  });
  expect(await machine.ok('verify')).toMatchObject({ present: 2 });
});

test('a message whose APPEND was never answered is found after it has been archived', async () => {
  const [machine, dovecot, old] = [signedInMachine(), await startDovecot(), await scriptedPop3(THREE)];
  const me = imapMailbox(dovecot);
  let first;
  const relay = await startRelay(dovecot.ports.imap, {
    onData: (_, bytes) => (bytes.includes('APPENDUID') && first.child.kill('SIGKILL') ? '' : bytes),
  });
  const args = ['collect', old.url, '--to', dovecot.url('imap', 'me', relay.port)];
  first = machine.start(...args);
  await first.done;
  await until(async () => (await me.subjects()).length > 0, 'the APPEND');
  await me.move('', 'Archive');
  await machine.ok(...args);
  expect([...(await me.subjects('Archive')), ...(await me.subjects())].sort()).toEqual(SUBJECTS);
});

test('the Maildir that a source is served from is no proof that its mail has been delivered', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const me = imapMailbox(dovecot);
  await machine.ok('upload', archive(machine), '--to', me.url);
  const to = `maildir:${dovecot.maildir('me')}/.Filed`;
  expect(await machine.ok('collect', me.url, '--to', to, '--delete', 'delivered')).toMatchObject({ withheld: 3 });
  expect(await me.subjects()).toEqual(SUBJECTS);
});

test('a file that was renamed, and uploaded again, is what a repair sends from', async () => {
  const [machine, me] = [signedInMachine(), maildirMailbox()];
  const [first, renamed] = [archive(machine), join(machine.home, 'renamed.mbox')];
  await machine.ok('upload', first, '--to', me.url);
  renameSync(first, renamed);
  expect(await machine.ok('upload', renamed, '--to', me.url)).toMatchObject({ alreadyDelivered: 3 });
  await me.empty();
  expect(await machine.ok('verify', '--repair')).toMatchObject({ delivered: 3, missing: 0 });
});

test('a Maildir that was moved is the same destination', async () => {
  const [machine, old, me] = [signedInMachine(), await scriptedPop3([mail(0)]), maildirMailbox()];
  await machine.ok('collect', old.url, '--to', me.url);
  await me.empty();
  old.box.push({ text: mail(1), uid: 'u1' });
  await machine.ok('collect', old.url, '--to', me.url);
  renameSync(me.root, `${me.root}2`);
  expect(await machine.ok('collect', old.url, '--to', `${me.url}2`)).toMatchObject({ alreadyDelivered: 2 });
});

test('a first look reads headers only, and is not repeated', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const body = 'line\r\n'.repeat(2000);
  fillMaildir(
    dovecot.maildir('me'),
    Array.from({ length: 600 }, (_, number) => mail(`there ${number}`, { body })),
  );
  const relay = await startRelay(dovecot.ports.imap);
  async function upload(texts) {
    const before = relay.seen.bytes;
    const { stderr } = await machine.run(
      'upload',
      archive(machine, texts),
      '--to',
      dovecot.url('imap', 'me', relay.port),
    );
    return { stderr, bytes: relay.seen.bytes - before };
  }
  const [first, second] = [await upload(THREE), await upload(numberedMails(4))];
  expect([first.stderr, second.stderr]).toEqual(['Looking at what the mailbox holds…\n', '']);
  expect(first.bytes).toBeLessThan(600 * 300);
  expect(second.bytes).toBeLessThan(5000);
});

test('a file that was cut to nothing is missing', async () => {
  const [machine, old, me] = [signedInMachine(), await scriptedPop3(THREE), maildirMailbox()];
  await machine.ok('collect', old.url, '--to', me.url);
  truncateSync(join(me.root, 'new', readdirSync(join(me.root, 'new'))[0]));
  expect(await machine.ok('collect', old.url, '--to', me.url, '--delete', 'delivered')).toMatchObject({ withheld: 1 });
  expect(await machine.ok('verify', '--repair')).toMatchObject({ delivered: 1, present: 3 });
});

test('a look-alike can be delivered on purpose, and mail that was filed in Sent does not come twice', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const [old, me] = [await scriptedPop3(THREE), imapMailbox(dovecot)];
  await dovecot.add('me', [mail(0, { body: 'Another\r\n' })], 'Filed');
  expect(await machine.ok('collect', old.url, '--to', me.url)).toMatchObject({ delivered: 2 });
  expect(await machine.ok('verify', '--repair', '--look-alikes')).toMatchObject({ delivered: 1, missing: 0 });
  await me.move('', 'Sent');
  expect(await signedInMachine().attempt('collect', old.url, '--to', me.url)).toMatchObject({
    delivered: 0,
    stopped: { code: 'needs-approval' },
  });
});

test('collecting into another folder brings back no deleted mail, but says how to', async () => {
  const [machine, old, me] = [signedInMachine(), await scriptedPop3(THREE), imapMailbox(await startDovecot())];
  await machine.ok('collect', old.url, '--to', `${me.url}/Trial`);
  await me.empty('Trial');
  expect(await machine.ok('collect', old.url, '--to', me.url)).toMatchObject({
    delivered: 0,
    notices: [expect.stringContaining('verify --repair')],
  });
  expect(await machine.ok('verify', '--repair')).toMatchObject({ delivered: 3, present: 3 });
  expect(await me.subjects()).toEqual(SUBJECTS);
});
