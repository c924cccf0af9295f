import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { startKeyring } from '../support/keyring.ts';
import {
  createMachine,
  everythingOn,
  netscapeHtml,
  numberedLinks,
  PASSWORD,
  signedInMachine,
} from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const account = (smtp) => ['account', 'add', 'me@example.net', '--smtp', `smtp://me@127.0.0.1:${smtp.port}`];
const finding = async (machine, name) => (await machine.attempt('doctor')).findings.find(({ check }) => check === name);

test('a password goes to the keychain and into no file, and leaves with its account', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp({ login: true })];
  const keyring = await startKeyring(machine);
  expect(await machine.ok(...account(smtp))).toMatchObject({ secretIn: 'keychain' });
  delete machine.env.MAILMARKS_DESTINATION_PASSWORD;
  const { child, done } = machine.start('sync', machine.write('b.html', netscapeHtml(numberedLinks(60))), '--trace');
  const seenInProcessList = [];
  smtp.onArrival(() => seenInProcessList.push(readFileSync(`/proc/${child.pid}/cmdline`, 'utf8')));
  const { code, stderr } = await done;
  expect([code, keyring.items(), seenInProcessList.length]).toEqual([0, 1, 60]);
  expect([everythingOn(machine), stderr, ...seenInProcessList].join()).not.toContain('correct horse');
  await machine.ok('account', 'remove', 'me@example.net');
  expect(keyring.items()).toBe(0);
});

test('a locked keychain stops a run for now, is found by doctor, and sends no password to a file', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp({ login: true })];
  const keyring = await startKeyring(machine);
  await machine.ok(...account(smtp));
  keyring.lock();
  const other = ['account', 'add', 'other@example.net', '--smtp', `smtp://other@127.0.0.1:${smtp.port}`];
  expect(await machine.attempt(...other)).toMatchObject({ error: { code: 'keychain-locked' } });
  delete machine.env.MAILMARKS_DESTINATION_PASSWORD;
  expect(await machine.attempt('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))))).toMatchObject({
    code: 75,
    stopped: { code: 'keychain-locked' },
  });
  expect(await finding(machine, 'Passwords')).toMatchObject({
    state: 'failed',
    text: expect.stringContaining('locked'),
  });
  expect(everythingOn(machine)).not.toContain('correct horse');
});

test('a password command is run, and a page can neither set one nor point it at another user', async () => {
  const [machine, smtp] = [createMachine(), await startSmtp({ login: true })];
  machine.write('vault', `${PASSWORD}\nnotes\n`);
  expect(await machine.ok(...account(smtp), '--password-command', 'cat ~/vault')).toEqual({ name: 'me@example.net' });
  const port = await greetedPort(machine);
  const [{ name, ...draft }] = (await port.call('settings.get', {})).accounts;
  await port.call('account.add', { name, draft: { ...draft, passwordCommand: 'touch ~/ran' } });
  await expect(
    port.call('account.add', { name, draft: { ...draft, smtp: { ...draft.smtp, user: 'other' } } }),
  ).rejects.toMatchObject({ code: 'no-password' });
  await expect(port.call('settings.set', { values: { 'accounts.passwordCommand': 'x' } })).rejects.toMatchObject({
    code: 'bad-request',
  });
  expect(existsSync(join(machine.home, 'ran'))).toBe(false);
  machine.write('vault', '');
  expect(await machine.run('account', 'test')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('printed nothing'),
  });
});

// "127.1" reaches loopback, but Mailmarks does not take it for that.
test.each(['smtp', 'imap', 'imap reading', 'pop3'])(
  '%s sends no password to a server that offers no STARTTLS',
  async (kind) => {
    const protocol = kind.slice(0, 4);
    const port = protocol === 'smtp' ? (await startSmtp({ login: true })).port : (await startDovecot()).ports[protocol];
    let sent = '';
    const relay = await startRelay(port, {
      onData(from, bytes) {
        if (from === 'client') sent += bytes;
      },
    });
    const url = `${protocol}://me@127.1:${relay.port}`;
    const args = kind === 'imap reading' ? ['peek', url] : ['account', 'add', 'me@example.net', `--${protocol}`, url];
    expect(await signedInMachine().attempt(...args)).toMatchObject({ code: 1, error: { code: 'tls-missing' } });
    expect(sent).not.toMatch(/AUTH|LOGIN|PASS|APOP/);
  },
);

test('doctor mends a stale launcher, warns of versions and sandboxes, and its report gives nothing away', async () => {
  let refusing = false;
  const onAuth = ({ username, password }, _, done) =>
    done(refusing ? smtpReply(535, `No: ${username} ${password}`) : null, { user: username });
  const [machine, smtp] = [signedInMachine(), await startSmtp({ login: true, onAuth })];
  await machine.ok('setup', '--address', 'private@example.net', '--smtp', `smtp://private@localhost:${smtp.port}`);
  refusing = true;
  await machine.run('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))));
  machine.write('state/mailmarks-host', '#!/bin/sh\nexec /gone/node\n');
  machine.write('.var/app/org.mozilla.firefox/.mozilla/firefox/profiles.ini', '');
  await (await greetedPort(machine)).call('hello', { protocol: 1, version: '0.0.1' });
  const { findings } = await machine.attempt('doctor');
  expect(Object.fromEntries(findings.map(({ check, state }) => [check, state]))).toMatchObject({
    Launcher: 'repaired',
    Sandboxes: 'warning',
    Versions: 'warning',
    Logins: 'failed',
  });
  expect((await machine.run('doctor')).stdout).not.toMatch(new RegExp(`private|horse|localhost|${machine.home}`));
});
