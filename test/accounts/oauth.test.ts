import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, everythingOn, netscapeHtml, numberedLinks, until } from '../support/machine.ts';
import { mail } from '../support/mail.ts';
import { greetedPort } from '../support/port.ts';
import { startSmtp } from '../support/smtp.ts';
import { startTokenServer } from '../support/token-server.ts';

async function arrange(service) {
  const clientSecret = service === 'google' ? 'client-secret' : null;
  const tokens = await startTokenServer({ clientSecret });
  const dovecot = await startDovecot({ tokenServer: tokens.url });
  const smtp = await startSmtp({ login: true, isToken: tokens.isToken });
  const machine = createMachine({
    MAILMARKS_OAUTH_SERVER: tokens.url,
    ...(clientSecret && { MAILMARKS_CLIENT_SECRET: clientSecret }),
  });
  const servers = [
    '--smtp',
    `smtp://me@127.0.0.1:${smtp.port}`,
    '--imap',
    dovecot.url('imap', 'me'),
    '--pop3',
    dovecot.url('pop3', 'me'),
  ];

  /** Plays the user's browser, if the command asks for one. */
  async function signIn(...flags) {
    const { child, done } = machine.start('account', 'add', 'me@example.net', ...flags);
    let said = '';
    child.stderr.on('data', (text) => {
      said += text;
    });
    await until(() => /http.*\n/.test(said) || child.exitCode !== null, 'the address to sign in at');
    const url = /Sign in at (\S+)/.exec(said)?.[1];
    if (url) {
      const knock = await fetch(
        `${new URL(url).searchParams.get('redirect_uri').replace('localhost', '127.0.0.1')}?code=x&state=y`,
      );
      expect(knock.status).toBe(404);
      await fetch(url);
    }
    return done;
  }
  return {
    tokens,
    dovecot,
    smtp,
    machine,
    signIn,
    first: [...servers, '--oauth', service, '--client-id', 'my-client'],
  };
}

test.each([
  ['google', 'Sign in at'],
  ['microsoft', 'enter the code ABCD-EFGH'],
])('signs in with %s where there is no display, and uses the token on SMTP, IMAP and POP3', async (service, prompt) => {
  const { tokens, dovecot, smtp, machine, signIn, first } = await arrange(service);
  expect(await signIn(...first)).toMatchObject({ code: 0, stderr: expect.stringContaining(prompt) });
  await dovecot.add('me', [mail(1)]);
  const runs = [
    await machine.attempt('sync', machine.write('b.html', netscapeHtml(numberedLinks(1))), '--trace'),
    await machine.attempt('collect', dovecot.url('pop3', 'me'), '--to', 'me@example.net/Old', '--trace'),
  ];
  expect(runs).toMatchObject([{ delivered: 1 }, { delivered: 1 }]);
  expect(smtp.received).toHaveLength(1);
  const traces = runs.map(({ stderr }) => stderr).join();
  expect(traces).not.toMatch(new RegExp([...tokens.issued, btoa('user=me\x01auth=Bearer').slice(0, 24)].join('|')));
  expect(tokens.issued.filter((token) => everythingOn(machine).includes(token))).toEqual([...tokens.refresh]);
  await machine.ok('account', 'remove', 'me@example.net');
  expect(everythingOn(machine)).not.toMatch(/refresh-|client-secret/);
});

test('processes that refresh at once do not spend the same token twice, and an expired one is replaced', async () => {
  const { tokens, machine, signIn, first } = await arrange('microsoft');
  await signIn(...first);
  await Promise.all([1, 2, 3, 4].map(() => machine.ok('peek', 'me@example.net')));
  tokens.spoilsNext = true;
  await machine.ok('peek', 'me@example.net');
  expect(tokens.refreshes).toBe(6);
});

test('a revoked token means signing in again, and automatic runs wait for that', async () => {
  const { tokens, machine, signIn, first } = await arrange('google');
  await signIn(...first);
  tokens.refresh.clear();
  const file = machine.write('b.html', netscapeHtml(numberedLinks(1)));
  expect(await machine.attempt('sync', file)).toMatchObject({
    code: 1,
    waiting: 1,
    stopped: { code: 'sign-in-again' },
  });
  const { refreshes } = tokens;
  const port = await greetedPort(machine);
  expect(await port.call('sync', { includeWaiting: true, automatic: true })).toMatchObject({
    stopped: { code: 'sign-in-again' },
  });
  expect(tokens.refreshes).toBe(refreshes);
  expect(await signIn()).toMatchObject({ code: 0 });
  expect(await port.call('sync', { includeWaiting: true, automatic: true })).toMatchObject({ delivered: 1 });
});

test('a token is not shown to a host that it was not given for', async () => {
  const { machine, signIn, first, tokens } = await arrange('google');
  await signIn(...first);
  const [account] = await machine.ok('account', 'list');
  const { id } = JSON.parse(/"id": "[^"]*"/.exec(everythingOn(machine))[0].replace(/.*/, '{$&}'));
  const { name, secretIn: _, ...draft } = account;
  machine.write(
    'state/settings.json',
    JSON.stringify({ accounts: { [name]: { ...draft, id, imap: { ...draft.imap, host: 'localhost' } } } }),
  );
  expect(await machine.attempt('peek', name)).toMatchObject({ error: { code: 'sign-in-again' } });
  expect(tokens.refreshes).toBe(0);
});

test('with no client id it says how to get one, and a sign-in that is denied saves nothing', async () => {
  const { tokens, machine, signIn, first } = await arrange('google');
  expect(await signIn(...first.slice(0, -2))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Desktop app'),
  });
  tokens.denies = true;
  expect(await signIn(...first)).toMatchObject({ code: 1, stderr: expect.stringContaining('access_denied') });
  expect(await machine.ok('account', 'list')).toEqual([]);
});
