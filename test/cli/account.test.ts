import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { discover } from '../../native-host/accounts/discovery/discover.ts';
import { createMachine, netscapeHtml, numberedLinks, PASSWORD } from '../support/machine.ts';
import { startSmtp } from '../support/smtp.ts';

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
