import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, signedInMachine } from '../support/machine.ts';
import { mail, mbox } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';

const TRICKY = '\x1b[2J\u009b31m\u202e<b>"\r\nBcc: other@example.org\r\n.\r\nQUIT\r\nx DELETE INBOX\r\n../../=1+1';
const encoded = (text) => `=?UTF-8?B?${Buffer.from(text).toString('base64')}?=`;
const trickyMail = (headers = '') => mail(1, { headers, body: '\x1b[2J\r\n' }).replace('Mail 1', encoded(TRICKY));

test('no title, subject or server reply can steer a terminal', async () => {
  const machine = signedInMachine();
  const smtp = await startSmtp({ deliver: () => Promise.reject(smtpReply(554, '\x1b[2JNo')) });
  const server = await scriptedPop3([trickyMail()]);
  const file = machine.write(
    'b.json',
    JSON.stringify([{ url: 'https://example.org/', title: TRICKY, tags: [TRICKY], folder: [TRICKY] }]),
  );
  const commands = [
    ['read', file],
    ['sync', file, '--to', smtp.url, '--trace'],
    ['search', ''],
    ['peek', server.url, '--lines', '1'],
    ['collect', server.url, '--to', smtp.url],
    ['status'],
    ['set-aside', 'list'],
  ];
  for (const args of commands) {
    const { stdout, stderr } = await machine.run(...args);
    expect(stdout + stderr).toContain('Bcc');
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  }
  const { folder } = await machine.ok('set-aside', 'save', 'saved');
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/^[\w-]+\.eml$/)]);
});

test('a prefix or a tag cannot add a header', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp()];
  await machine.ok(
    'sync',
    machine.write('b.json', '[{"url":"https://example.org/","title":"T"}]'),
    '--to',
    smtp.url,
    '--prefix',
    TRICKY,
  );
  expect((await smtp.mails())[0].bcc).toBeUndefined();
  expect(
    await machine.run('upload', machine.write('a.mbox', mbox([mail(1)])), '--to', smtp.url, '--tag', TRICKY),
  ).toMatchObject({ code: 2 });
});

test('a label is one folder, and neither a command nor a path', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const file = machine.write('a.mbox', mbox([trickyMail(`X-Gmail-Labels: ${encoded(TRICKY)}\r\n`)]));
  await machine.ok('upload', file, '--labels', '--to', `${dovecot.url('imap', 'me')}/Old`);
  expect((await dovecot.folders('me')).filter((path) => !path.startsWith('Old'))).toEqual(['INBOX']);
  expect(dovecot.log()).not.toMatch(/Error/);
  await machine.ok('upload', file, '--labels', '--to', 'maildir:a/b/Mail');
  expect(
    readdirSync(join(machine.home, 'a'), { recursive: true }).filter((path) => !/^b(\/Mail(\/.*)?)?$/.test(path)),
  ).toEqual([]);
});

test('a password cannot add a POP3 command', async () => {
  const server = await scriptedPop3([mail(1)]);
  await createMachine({ MAILMARKS_SOURCE_PASSWORD: 'x\r\nDELE 1' }).run('peek', server.url);
  expect(server.commands).toEqual(['CAPA', 'USER']);
});
