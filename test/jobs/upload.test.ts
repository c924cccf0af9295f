import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeCertificate } from '../support/certificates.ts';
import { BARE, LIKE_GMAIL, startDovecot } from '../support/dovecot.ts';
import { createMachine, netscapeHtml, numberedLinks, PASSWORD, signedInMachine, until } from '../support/machine.ts';
import { AWKWARD, inMaildir, mail, mbox, numberedMails, subjectOf, withoutId } from '../support/mail.ts';
import { firstReleaseMachine } from '../support/releases.ts';
import { scriptedImap } from '../support/scripted-imap.ts';
import { startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const uploader =
  (machine) =>
  (texts, to, ...flags) =>
    machine.attempt('upload', machine.write('a.mbox', mbox(texts)), '--to', to, ...flags);
const subjects = (messages) => messages.map(({ text }) => subjectOf(text)).sort();

test.each([
  ['full capabilities', '', 1],
  ["Gmail's capabilities", LIKE_GMAIL, 4],
  ['neither LITERAL extension', BARE, 4],
])('mail arrives byte for byte, with dates and flags, with %s', async (_, settings, connections) => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings })];
  const relay = await startRelay(dovecot.ports.imap);
  const [starred, deleted] = ['0007', '0009'].map((bits) => mail(bits, { headers: `X-Mozilla-Status: ${bits}\r\n` }));
  const texts = [AWKWARD, starred, ...numberedMails(300)];
  const to = `${dovecot.url('imap', 'me', relay.port)}/Alt/Büro & "Co"`;
  expect(await uploader(machine)([deleted, ...texts], to)).toMatchObject({
    code: 0,
    total: 303,
    delivered: 302,
    skipped: 1,
  });
  const arrived = await dovecot.messages('me', 'Alt.Büro & "Co"');
  expect(arrived.map(({ text }) => withoutId(text)).sort()).toEqual(texts.toSorted());
  expect(new Set(arrived.map(({ date }) => date))).toEqual(new Set(['2005-08-31T12:00:00.000Z']));
  expect(arrived.flatMap(({ flags }) => flags)).toEqual(['\\Answered', '\\Flagged', '\\Seen']);
  expect(relay.seen.connections).toBe(connections);
  expect(await uploader(machine)(numberedMails(20, 290), to)).toMatchObject({ delivered: 10, alreadyDelivered: 10 });
});

test('a tree stays a tree, and a dry run counts it by folder', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const files = {
    Inbox: mbox([mail(1), mail(1)]),
    'Inbox.msf': '// <!-- <mdb:mork:z v="1.4"/> -->',
    'Inbox.sbd/dovecot': mbox([mail(2)]),
    'Apple.mbox/mbox': mbox([mail(3)]),
    'Live.mbox/0F3C2B71-52A4-4F0B-9A53-6D1C7B0E8ED4/Data/1/Messages/1.emlx': `${mail(4).length}\n${mail(4)}`,
    'Loose/five.eml': mail(5),
    'Dir/cur/1:2,RSa': mail(6),
    'Dir/dovecot-keywords': '0 Taxes\n',
    'Dir/new/.keep': '',
    'Dir/.B&APw-ro.2020/new/2': mail(7),
    'Dir/.B&APw-ro.2020/cur/.keep': '',
    'letter.txt': 'Dear reader',
  };
  for (const [name, content] of Object.entries(files)) machine.write(`Old/${name}`, content);
  const args = ['upload', 'Old', '--to', `${dovecot.url('imap', 'me')}/Old`];
  const plan = await machine.ok(...args, '--dry-run');
  expect(plan).toMatchObject({ waiting: 7, skipped: 1, notices: [expect.stringContaining('letter.txt is not mail')] });
  expect(plan.folders).toContainEqual({ folder: ['Inbox', 'dovecot'], messages: 1, bytes: mail(2).length });
  expect(await dovecot.folders('me')).toEqual(['INBOX']);
  await machine.ok(...args);
  const names = ['Inbox', 'Inbox.dovecot', 'Apple', 'Live', 'Loose', 'Dir', 'Dir.Büro.2020'];
  for (const [index, name] of names.entries())
    expect(subjects(await dovecot.messages('me', `Old.${name}`))).toEqual([`Mail ${index + 1}`]);
  expect((await dovecot.messages('me', 'Old.Dir'))[0].flags).toEqual(['Taxes', '\\Answered', '\\Seen']);
});

test('Takeout labels give flags and folders, and spam and trash stay out unless asked for', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const labels = [
    'Posteingang,Ungelesen',
    '=?UTF-8?Q?Important,"Caf=C3=A9,_bar/2019",Starred?=',
    'Archived',
    'Spam',
    'Papierkorb',
  ];
  const texts = labels.map((label, index) => mail(index, { headers: `X-Gmail-Labels: ${label}\r\n` }));
  expect(await uploader(machine)(texts, dovecot.url('imap', 'me'), '--labels')).toMatchObject({
    delivered: 3,
    skipped: 2,
  });
  expect(await dovecot.messages('me')).toMatchObject([{ flags: [] }]);
  expect(await dovecot.messages('me', 'Café, bar.2019')).toMatchObject([{ flags: ['\\Flagged', '\\Seen'] }]);
  await uploader(machine)(texts, dovecot.url('imap', 'me'), '--labels', '--spam-and-trash');
  expect(await dovecot.folders('me')).toEqual(expect.arrayContaining(['Archive', 'Papierkorb', 'Spam']));
});

const OWN_FOLDERS = { 'Sent Items': 'Sent', Skizzen: 'Drafts', Werbung: 'Junk', Weg: 'Trash', Ablage: 'Archive' };
const ownFolders = `namespace inbox {\ninbox = yes\n${Object.entries(OWN_FOLDERS)
  .map(([name, use]) => `mailbox "${name}" {\nauto = create\nspecial_use = \\${use}\n}\n`)
  .join('')}}`;
const labelled = (labels) => labels.map((label) => mail(label, { headers: `X-Gmail-Labels: ${label}\r\n` }));

test("with no folder named, Takeout's own labels go to the server's folders by role", async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: ownFolders })];
  const labels = ['Gesendet', 'Drafts', 'Spam', 'Trash', 'Archived'];
  const upload = (below, ...flags) =>
    uploader(machine)(labelled(labels), dovecot.url('imap', 'me') + below, '--labels', '--spam-and-trash', ...flags);
  await dovecot.asUser('me', (client) => client.mailboxCreate('Sent'));
  expect((await upload('', '--dry-run')).folders.flatMap(({ folder }) => folder)).toEqual(Object.keys(OWN_FOLDERS));
  expect(await upload('')).toMatchObject({ code: 0, delivered: 5 });
  for (const [index, name] of Object.keys(OWN_FOLDERS).entries())
    expect(subjects(await dovecot.messages('me', name))).toEqual([`Mail ${labels[index]}`]);
  expect(await upload('')).toMatchObject({ code: 0, alreadyDelivered: 5 });
  expect((await upload('/Old', '--dry-run')).folders[0].folder).toEqual(['Gesendet']);
});

test('what the first release uploaded keeps its id and its folder', async (context) => {
  const [machine, dovecot] = [firstReleaseMachine(context), await startDovecot({ settings: ownFolders })];
  const texts = [AWKWARD, mail(1, { body: '10%\r20%\r\n' }), ...labelled(['Sent'])];
  machine.write('Old/classic', mbox(numberedMails(2, 2)).toString().replaceAll('\n', '\r'));
  machine.write('Old/box', mbox(texts));
  const upload = () => machine.ok('upload', 'Old', '--to', dovecot.url('imap', 'me'), '--labels');
  expect(await upload()).toMatchObject({ delivered: 5 });
  machine.upgrade();
  expect(await upload()).toMatchObject({ delivered: 0, alreadyDelivered: 5 });
});

test("a Maildir's folders have their roles by name", async () => {
  const machine = createMachine();
  for (const part of ['cur', 'new', 'tmp']) machine.write(`Mail/.Sent Items/${part}/.keep`, '');
  await uploader(machine)(labelled(['Sent']), 'maildir:Mail', '--labels');
  expect(inMaildir(join(machine.home, 'Mail/.Sent Items')).map(subjectOf)).toEqual(['Mail Sent']);
});

test.each(['imap', 'imaps'])('%s checks the certificate, and its trace hides secrets and mail', async (protocol) => {
  const certificate = makeCertificate();
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ certificate })];
  const upload = (...flags) => uploader(machine)([mail(1)], dovecot.url(protocol, 'me'), ...flags);
  expect(await upload()).toMatchObject({ code: 1, waiting: 1, stopped: { code: 'bad-certificate' } });
  const { delivered, stderr } = await upload('--ca-file', certificate.certFile, '--trace');
  expect([delivered, stderr]).toEqual([1, expect.stringMatching(/AUTHENTICATE PLAIN \(hidden\).*APPEND "INBOX"/s)]);
  expect(stderr).not.toContain('Body 1');
});

test('a file that is not mail is refused by name, before anything is sent', async () => {
  const machine = createMachine();
  const files = [machine.write('a.mbox', mbox([mail(1)])), machine.write('notes.txt', 'Dear reader')];
  expect(await machine.attempt('upload', ...files, '--to', 'maildir:Mail')).toMatchObject({
    code: 1,
    error: { message: expect.stringContaining('notes.txt is not mail') },
  });
  expect(inMaildir(join(machine.home, 'Mail'))).toEqual([]);
});

test('a cut-off last message is uploaded, with a notice', async () => {
  const machine = createMachine();
  const file = machine.write('a.mbox', mbox(numberedMails(2)).subarray(0, -5));
  expect(await machine.ok('upload', file, '--to', 'maildir:Mail')).toMatchObject({
    delivered: 2,
    notices: [expect.stringMatching(/seems cut off.*Mail 1/)],
  });
});

const quota = (rule) => `mail_plugins = quota\nplugin {\nquota = maildir\nquota_grace = 0\n${rule}\n}`;

test('what is refused or holds a NUL is set aside and can be saved; the rest of its batch arrives', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: quota('quota_max_mail_size = 5k') })];
  const nul = mail('nul', { body: 'a\0b\r\n' });
  const result = await uploader(machine)([mail(1), AWKWARD, nul, mail(2)], dovecot.url('imap', 'me'));
  expect(result).toMatchObject({ code: 1, delivered: 2, failed: 2 });
  expect(result.refusals.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('NUL'),
    expect.stringMatching(/size|limit/),
  ]);
  expect(subjects(await dovecot.messages('me'))).toEqual(['Mail 1', 'Mail 2']);
  const { folder } = await machine.ok('set-aside', 'save', 'refused');
  expect(readdirSync(folder).map((name) => readFileSync(join(folder, name), 'latin1'))).toEqual([AWKWARD, nul]);
  await machine.ok('set-aside', 'dismiss');
  expect((await machine.ok('status')).refusedCount).toBe(0);
});

test('a full mailbox stops the upload for now, with the rest waiting', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: quota('quota_rule = *:messages=5') })];
  expect(await uploader(machine)(numberedMails(8), dovecot.url('imap', 'me'))).toMatchObject({
    code: 75,
    delivered: 5,
    waiting: 3,
    stopped: { code: 'mailbox-full' },
  });
  await dovecot.asUser('me', (client) => client.mailboxOpen('INBOX').then(() => client.messageDelete('1:3')));
  expect(await machine.ok('retry')).toMatchObject({ delivered: 3 });
  expect((await machine.ok('status')).uploads).toEqual([]);
});

test('honours APPENDLIMIT, waits out throttling, and retries what was refused from its copy', async () => {
  const replies = [
    'BAD Request is throttled. Suggested Backoff Time: 300 milliseconds',
    'NO [LIMIT] Slow down',
    'NO Not today',
    'OK [THROTTLED] done',
  ];
  const imap = await scriptedImap({
    capabilities: 'IMAP4rev1 LITERAL+ APPENDLIMIT=5000',
    answer: () => replies.shift() ?? 'OK done',
  });
  const machine = createMachine();
  expect(await uploader(machine)([AWKWARD, ...numberedMails(4)], imap.url, '--tag', '[a] ')).toMatchObject({
    delivered: 3,
    failed: 2,
  });
  machine.write('a.mbox', '');
  expect(await machine.attempt('retry')).toMatchObject({ delivered: 1, failed: 1 });
  expect(imap.kept.map(subjectOf).sort()).toEqual([0, 1, 2, 3].map((number) => `[a] Mail ${number}`));
});

test('keeps to a daily allowance of bytes', async () => {
  const imap = await scriptedImap();
  const texts = [1, 2, 3].map((number) => mail(number, { body: 'line\r\n'.repeat(80_000) }));
  expect(await uploader(createMachine())(texts, imap.url, '--megabytes-per-day', '1')).toMatchObject({
    code: 75,
    delivered: 2,
    waiting: 1,
    stopped: { code: 'limit-reached', until: expect.any(String) },
  });
});

test('Ctrl-C stops cleanly, and running it again resumes', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings: BARE })];
  const relay = await startRelay(dovecot.ports.imap, { roundTripMs: 40 });
  const { child, done } = machine.start(
    'upload',
    machine.write('a.mbox', mbox(numberedMails(600))),
    '--to',
    dovecot.url('imap', 'me', relay.port),
    '--json',
  );
  await until(() => relay.seen.bytes > 10_000, 'the upload to start');
  child.kill('SIGINT');
  const { code, stdout } = await done;
  expect([code, JSON.parse(stdout).stopped.code]).toEqual([75, 'cancelled']);
  expect(await uploader(machine)(numberedMails(600), dovecot.url('imap', 'me'))).toMatchObject({ code: 0, total: 600 });
  expect(await dovecot.messages('me')).toHaveLength(600);
});

test('an APPEND that a killed connection finishes very late leaves no repeat', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const held = [];
  let first;
  const relay = await startRelay(dovecot.ports.imap, {
    onData(from, bytes, link) {
      if (from === 'client' && !first && bytes.includes('APPEND')) {
        first = link;
        link.server.end = () => link.server;
      }
      if (from !== 'client') return bytes;
      if (link === first) held.push(bytes);
      else if (bytes.includes('APPEND')) first.server.write(Buffer.concat(held.splice(0)));
      return link === first ? '' : bytes;
    },
  });
  const args = [
    'upload',
    machine.write('a.mbox', mbox(numberedMails(3))),
    '--to',
    dovecot.url('imap', 'me', relay.port),
  ];
  const { child, done } = machine.start(...args);
  await until(() => Buffer.concat(held).includes('Body 2'), 'the APPEND');
  child.kill('SIGKILL');
  await done;
  await machine.ok(...args);
  expect(subjects(await dovecot.messages('me'))).toEqual(['Mail 0', 'Mail 1', 'Mail 2']);
  expect((await dovecot.asUser('me', (client) => client.status('INBOX', { uidNext: true }))).uidNext).toBe(7);
});

test.each(['unchanged', 'from-me', 'attached'])('over SMTP as %s, only the destination is mailed', async (style) => {
  const smtp = await startSmtp();
  await uploader(createMachine())([AWKWARD], smtp.url, '--style', style);
  expect(smtp.received).toMatchObject([{ from: 'me@example.net', to: ['me@example.net'] }]);
  expect((await smtp.mails())[0].from.address).toBe(style === 'unchanged' ? 'sender@example.org' : 'me@example.net');
  expect(smtp.received[0].bytes.toString('latin1')).toContain(AWKWARD.slice(AWKWARD.indexOf('To:')));
});

test('set-up files bookmarks into a folder, and switching the route sends nothing again', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const smtp = await startSmtp();
  await machine.ok(
    'setup',
    '--address',
    'me@example.net',
    '--imap',
    dovecot.url('imap', 'me'),
    '--smtp',
    `smtp://127.0.0.1:${smtp.port}`,
  );
  const file = machine.write('b.html', netscapeHtml(numberedLinks(2)));
  await machine.ok('sync', file);
  expect(subjects(await dovecot.messages('me', 'Bookmarks'))).toEqual([
    'Bk-Mrk:Page 0',
    'Bk-Mrk:Page 1',
    'Mailmarks works',
  ]);
  expect(await machine.ok('sync', file, '--to', 'me@example.net')).toMatchObject({ alreadyDelivered: 2 });
  machine.env.MAILMARKS_DESTINATION_PASSWORD = `not ${PASSWORD}`;
  expect(await uploader(machine)([mail(1)], 'me@example.net')).toMatchObject({
    code: 1,
    stopped: { code: 'login-refused' },
  });
});

test('a folder that the server refuses keeps only its own mail waiting', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  machine.write(`Old/A${'Ж'.repeat(99)}`, mbox(numberedMails(2)));
  machine.write('Old/B', mbox([mail(2)]));
  const result = await machine.attempt('upload', 'Old', '--to', dovecot.url('imap', 'me'));
  expect(result).toMatchObject({ code: 1, delivered: 1, waiting: 2, stopped: { code: 'folder-refused' } });
});

test('a tree is read without its own destination or settings files, and an mbox that cannot be read fails it', async () => {
  const machine = createMachine();
  machine.write('Old/a', mbox([mail(1)]));
  machine.write('Old/page.yml', 'title: Hello\ndate: 2020-01-01\n');
  for (const delivered of [1, 0])
    expect(await machine.ok('upload', 'Old', '--to', 'maildir:Old/out')).toMatchObject({ total: 1, delivered });
  machine.write('Old/b', `Exported mail\n${mbox([mail(2)])}`);
  expect(await machine.attempt('upload', 'Old', '--to', 'maildir:Old/out')).toMatchObject({
    code: 1,
    stopped: { code: 'unreadable-mail' },
  });
});
