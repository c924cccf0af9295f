import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { discover } from '../../native-host/accounts/discovery/discover.ts';
import { makeCertificate } from '../support/certificates.ts';
import { startDomain } from '../support/domain.ts';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, netscapeHtml, numberedLinks, PASSWORD, signedInMachine } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { freePort, startRelay } from '../support/sockets.ts';

function withPassword(machine, password, ...args) {
  const { child, done } = machine.start(...args, '--password-stdin');
  child.stdin.end(`${password}\n`);
  return done;
}

const server = (smtp) => ['--address', 'me@example.net', '--smtp', `smtp://me@127.0.0.1:${smtp.port}`];

test('a Gmail address needs no server names', async () => {
  expect(await discover('someone@gmail.com')).toMatchObject({
    draft: { smtp: { host: 'smtp.gmail.com', port: 465, tls: true, user: 'someone@gmail.com' } },
    help: { text: expect.stringContaining('app password') },
  });
});

test('account add says how bookmarks go, and its command for the other route works', async () => {
  const [machine, smtp, dovecot] = [createMachine(), await startSmtp({ login: true }), await startDovecot()];
  const servers = [...server(smtp), '--imap', dovecot.url('imap', 'me')];
  const { stdout } = await withPassword(machine, PASSWORD, 'account', 'add', 'me', ...servers);
  expect(stdout).toContain('The account “me” works, and is saved.\nBookmarks now go as mail to me@example.net');
  await machine.ok(.../`mailmarks (.*)`/.exec(stdout)[1].split(' '));
  await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))));
  expect(await dovecot.messages('me', 'Bookmarks')).toHaveLength(1);
});

test('setup saves the account, sends a test message and registers the host', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ login: true })];
  expect(await withPassword(machine, PASSWORD, 'setup', ...server(smtp))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Registered with Chrome, Chromium, Firefox'),
    stderr: expect.stringContaining('a file that only you can read'),
  });
  expect(statSync(join(machine.state, 'secrets.json')).mode & 0o777).toBe(0o600);
  await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))));
  expect(await smtp.subjects()).toEqual(['Bk-Mrk:Page 0', 'Mailmarks works']);
  expect(await machine.ok('doctor')).toMatchObject({ ok: true });
});

test('an account that fails its test is not saved', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ login: true })];
  const result = await withPassword(machine, 'wrong', 'account', 'add', 'work', ...server(smtp));
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('SMTP: 127.0.0.1 refused the login: 535') });
  expect(await machine.ok('account', 'list')).toEqual([]);
});

test('removing an account removes its password; adding it again finds its history', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ login: true })];
  const file = machine.write('b.html', netscapeHtml(numberedLinks(2)));
  await withPassword(machine, PASSWORD, 'account', 'add', 'work', ...server(smtp));
  expect(await machine.ok('account', 'test')).toEqual([{ protocol: 'smtp', server: `127.0.0.1:${smtp.port}` }]);
  await machine.ok('sync', file);
  await machine.ok('account', 'remove', 'work');
  expect(readFileSync(join(machine.state, 'secrets.json'), 'utf8')).toBe('{}');
  expect(await machine.ok('config', 'get', 'bookmarks.to')).toBeNull();
  await withPassword(machine, PASSWORD, 'account', 'add', 'home', ...server(smtp));
  expect(await machine.ok('sync', file)).toMatchObject({ alreadyDelivered: 2 });
});

test('a saved account keeps the servers that are not named, and a host and port are enough', async () => {
  const [machine, smtp, dovecot] = [signedInMachine(), await startSmtp({ login: true }), await startDovecot()];
  await machine.ok('account', 'add', 'work', ...server(smtp));
  await machine.ok('account', 'add', 'work', '--imap', `127.0.0.1:${dovecot.ports.imap}`);
  expect(await machine.ok('account', 'list')).toMatchObject([
    { smtp: { port: smtp.port }, imap: { user: 'me@example.net', tls: false } },
  ]);
  await machine.ok('account', 'add', 'work', '--smtp', 'none');
  expect(await machine.ok('account', 'test')).toMatchObject([{ protocol: 'imap' }]);
});

test('what cannot work is refused before anything is saved', async () => {
  const [machine, smtp, dovecot] = [signedInMachine(), await startSmtp({ login: true }), await startDovecot()];
  const add = ['account', 'add', 'me@example.net'];
  const imap = ['--imap', dovecot.url('imap', 'me')];
  for (const [args, words] of [
    [['setup', ...server(smtp), '--route', 'folder'], 'need an IMAP server'],
    [[...add, '--imap', `imap://127.0.0.1:${dovecot.ports.imap}`], 'wants a login'],
    [[...add, ...imap, '--pop3', dovecot.url('pop3', 'me', await freePort())], 'POP3: '],
    [[...add, ...imap, '--password-command', 'echo wrong'], 'refused the login'],
  ])
    expect((await machine.run(...args)).stderr).toContain(words);
  expect(await machine.ok('account', 'list')).toEqual([]);
});

test('a POP3 server that is off does not fail an account that has IMAP, which a page does not make the home of bookmarks', async () => {
  const [machine, dovecot] = [createMachine(), await startDovecot()];
  const at = (port) => ({ host: '127.0.0.1', port, tls: false, user: 'old' });
  const draft = { address: 'old@example.net', imap: at(dovecot.ports.imap), pop3: at(await freePort()) };
  await (await greetedPort(machine)).call('account.add', { draft, password: PASSWORD });
  expect(await machine.ok('account', 'test')).toMatchObject([{}, { isSpare: true, problem: { code: 'offline' } }]);
  expect(await machine.ok('config', 'get', 'bookmarks.to')).toBeNull();
});

test('an SMTP server that needs no login is saved with no password, given by URL or by host and port', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ disabledCommands: ['AUTH', 'STARTTLS'] })];
  for (const given of [`smtp://127.0.0.1:${smtp.port}`, `127.0.0.1:${smtp.port}`]) {
    await machine.ok('account', 'add', 'relay', '--address', 'me@example.net', '--smtp', given);
    expect(await machine.ok('account', 'list')).toMatchObject([{ smtp: { user: '' } }]);
  }
  await machine.ok('account', 'test');
  expect(await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))))).toMatchObject({
    delivered: 1,
  });
});

test('the test of an account opens its inbox', async () => {
  const words = 'User is authenticated but not connected.';
  const relay = await startRelay((await startDovecot()).ports.imap, {
    onData(_, bytes, { client }) {
      const [, tag] = /^(\S+) EXAMINE/.exec(bytes) ?? [];
      if (tag) client.write(`${tag} BAD ${words}\r\n`);
      return tag && '';
    },
  });
  const added = await signedInMachine().run('account', 'add', 'me@example.net', '--imap', `127.0.0.1:${relay.port}`);
  expect(added).toMatchObject({ code: 75, stderr: expect.stringMatching(`${words}.*IMAP rights`) });
});

test('beside IMAP, SMTP that was only found may fail; and the new account has an empty library', async () => {
  const words = '5.7.139 Authentication unsuccessful, SmtpClientAuthentication is disabled for the Tenant';
  const smtp = await startSmtp({ login: true, onAuth: (_, __, done) => done(smtpReply(535, words)) });
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const at = (port) => [{ target: 'localhost', port, priority: 0, weight: 0 }];
  const records = {
    'SRV _imap._tcp.example.test': at(dovecot.ports.imap),
    'SRV _submission._tcp.example.test': at(smtp.port),
  };
  Object.assign(machine.env, await startDomain({ certificate: makeCertificate(), records }));
  const chosen = await machine.run('setup', '--address', 'me@example.test', '--yes', '--route', 'mail');
  expect(chosen).toMatchObject({ code: 1, stderr: expect.stringContaining('An administrator can allow') });
  expect(await machine.ok('account', 'add', 'me@example.test', '--yes')).toMatchObject({
    notice: expect.stringContaining(words),
  });
  expect(await machine.ok('pull')).toMatchObject({ entries: 0, notices: [expect.stringContaining('is empty')] });
  expect(await machine.attempt('pull', 'me@example.test/Bokmarks')).toMatchObject({
    code: 1,
    error: { code: 'not-found' },
  });
  await machine.ok('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))));
  expect(await dovecot.messages('me', 'Bookmarks')).toHaveLength(1);
});
