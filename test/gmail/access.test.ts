import { expect, test, vi } from 'vitest';
import { resolveMailbox } from '../../native-host/accounts/mailbox.ts';
import { routeFor, sourceMailbox } from '../../native-host/collecting/route.ts';
import { bookmarkMailbox, libraryHome } from '../../native-host/library/log/library-mailbox.ts';
import { resolveEnds } from '../../native-host/migrating/ends.ts';
import { sourceSchema } from '../../native-host/protocol/settings.ts';
import { loadSettings } from '../../native-host/store/core/settings.ts';
import { startDovecot } from '../support/dovecot.ts';
import { startGmail } from '../support/gmail.ts';
import { invalid, refusal } from '../support/gmail-mailbox.ts';
import { createMachine, everythingOn, until } from '../support/machine.ts';
import { mail, mbox, numberedMails } from '../support/mail.ts';
import { useMachine } from '../support/state.ts';
import { startTokenServer } from '../support/token-server.ts';
import { arrange, atFirst } from './arrange.ts';

const TO = 'gmail:me@gmail.com';

test('it uses the Google sign-in, renews a token that runs out, and shows none', async () => {
  const tokens = await startTokenServer();
  const [gmail, dovecot] = [await startGmail(tokens), await startDovecot({ tokenServer: tokens.url })];
  const box = gmail.account();
  const machine = createMachine({ MAILMARKS_OAUTH_SERVER: tokens.url, MAILMARKS_GMAIL_SERVER: gmail.url });
  const flags = ['--imap', dovecot.url('imap', 'me'), '--oauth', 'google', '--client-id', 'my-client'];
  const { child, done } = machine.start('account', 'add', box.address, ...flags);
  let said = '';
  child.stderr.on('data', (text) => {
    said += text;
  });
  await until(() => /http.*\n/.test(said), 'the address to sign in at');
  await fetch(/Sign in at (\S+)/.exec(said)[1]);
  expect(await done).toMatchObject({ code: 0 });

  gmail.after = atFirst('messages.import', () => tokens.access.clear());
  const result = await machine.attempt('upload', machine.write('a', mbox(numberedMails(6))), '--to', TO, '--trace');
  expect(result).toMatchObject({ code: 0, delivered: 6, stderr: expect.stringContaining('S: 401') });
  expect([box.messages.length, tokens.refreshes]).toEqual([6, 2]);
  const shown = JSON.stringify(result) + everythingOn(machine);
  expect(tokens.issued.filter((token) => token.startsWith('access') && shown.includes(token))).toEqual([]);
  expect(tokens.issued.filter((token) => JSON.stringify(result).includes(token))).toEqual([]);
});

test('no trace, error or file holds a token, even where Gmail repeats it', async () => {
  const gmail = await startGmail();
  const box = gmail.account();
  const machine = box.machine();
  const large = mail('large', { body: 'line\r\n'.repeat(1e6) });
  const file = machine.write('a.mbox', mbox([mail('refused'), large]));
  gmail.before = ({ body, verb, headers: { authorization } }) => {
    if (body.includes('Mail refused')) throw invalid(`Invalid attachment for ${authorization}`);
    if (verb === 'PUT') throw refusal(403, 'domainPolicy', `Not for ${authorization}`);
  };
  const upload = () => machine.attempt('upload', file, '--to', TO, '--trace');
  const results = [await upload()];
  machine.env.MAILMARKS_DESTINATION_TOKEN = `${box.token}\nmore`;
  results.push(await upload());
  expect(results).toMatchObject([
    { stderr: expect.stringContaining('C: PUT /upload'), stopped: { message: expect.stringContaining('(hidden)') } },
    { code: 2, error: { code: 'usage' } },
  ]);
  const shown = JSON.stringify(results) + everythingOn(machine);
  expect([box.token, ...gmail.sessions.keys()].filter((secret) => shown.includes(secret))).toEqual([]);
});

test.each([
  ['none', '', undefined, { code: 'no-password', advice: expect.stringContaining('--oauth google') }],
  ['a wrong one', 'wrong', undefined, { code: 'login-refused', advice: expect.stringContaining('new access token') }],
  ['too narrow a one', undefined, 'gmail.insert', { code: 'login-refused', advice: expect.stringContaining('scope') }],
])('with %s for a token, it says what to do', async (_, token, scope, stopped) => {
  const { box, upload } = await arrange();
  vi.stubEnv('MAILMARKS_DESTINATION_TOKEN', token ?? box.token);
  if (scope) box.scope = `https://www.googleapis.com/auth/${scope}`;
  expect(await upload([mail(1)])).toMatchObject({ waiting: 1, stopped });
});

test('a stand-in has to be on loopback', () => {
  useMachine();
  // Reading a name connects to nothing.
  const serverFor = (url) => vi.stubEnv('MAILMARKS_GMAIL_SERVER', url) && resolveMailbox(TO, loadSettings(), []).server;
  for (const url of ['https://a.invalid', 'http://127.0.0.1.invalid', 'http://localhost@a.invalid', 'ftp://localhost'])
    expect(() => serverFor(url)).toThrow('must be an address on this computer');
  expect(serverFor('http://[::1]:81/')).toMatchObject({ host: '::1', port: 81, tls: false });
  expect(serverFor('')).toMatchObject({ host: 'gmail.googleapis.com', port: 443, tls: true });
});

const ownInbox = { from: 'imaps://me%40gmail.com@imap.gmail.com', to: `${TO}/Label` };

test.each([
  ['cannot keep bookmarks', () => bookmarkMailbox(loadSettings(), TO)],
  ['cannot keep bookmarks', () => libraryHome(TO)],
  ['cannot be a source', () => sourceMailbox(TO)],
  ['cannot be an end of a migration', () => resolveEnds({ from: 'maildir:Mail', to: TO })],
  ['cannot be collected into itself', () => routeFor(sourceSchema.parse(ownInbox))],
  ["counts as Gmail's Spam", () => routeFor(sourceSchema.parse({ from: 'pop3://a@127.0.0.1:1', to: `${TO}/Bulk` }))],
  ["as Gmail's Trash", () => routeFor(sourceSchema.parse({ from: 'pop3://a@127.0.0.1:1', to: `${TO}/[Gmail]/Bin` }))],
  ['comes an address', () => resolveMailbox('gmail:Label', loadSettings(), [])],
])('wrong usage says so: %s', (words, use) => {
  useMachine();
  expect(use).toThrow(expect.objectContaining({ code: 'usage', message: expect.stringContaining(words) }));
});
