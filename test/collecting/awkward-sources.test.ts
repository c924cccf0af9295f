import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap, holds } from '../support/faulty-imap.ts';
import { signedInMachine } from '../support/machine.ts';
import { inMaildir, mail, numberedMails, subjectOf } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';

const DELETING = ['--delete', 'delivered'];
const OTHERS = ['Mail 0', 'Mail 2', 'Mail 3'];
const collect = (machine, from, ...flags) => machine.attempt('collect', from, '--to', 'maildir:Mail', ...flags);
const collected = (machine) => inMaildir(join(machine.home, 'Mail')).map(subjectOf).sort();
const saying = (words) => expect.stringContaining(words);
const leftAt = async (dovecot, user) => (await dovecot.messages(user)).map(({ text }) => subjectOf(text));

function impatientMachine() {
  const machine = signedInMachine();
  machine.write('state/settings.json', '{ "secrets": { "keychain": false }, "network": { "timeoutSeconds": 2 } }');
  return machine;
}

test.each(['imap', 'pop3'])(
  'over %s a damaged message holds up no other, and comes once it is mended',
  async (protocol) => {
    const [machine, dovecot] = [signedInMachine(), await startDovecot()];
    await dovecot.add('old', numberedMails(4));
    const files = () => listMaildir(dovecot.maildir('old')).map(({ path }) => path);
    chmodSync(
      files().find((path) => readFileSync(path).includes('Mail 1')),
      0,
    );
    const from = dovecot.url(protocol, 'old');
    expect(await machine.ok('peek', from)).toMatchObject({
      messages: ['Mail 0', '', 'Mail 2', 'Mail 3'].map((subject) => ({ subject })),
      notices: [saying('Message 2 could not be fetched')],
    });
    expect(await collect(machine, from, ...DELETING)).toMatchObject({
      ...{ total: 4, delivered: 3, waiting: 1, deleted: 3 },
      stopped: { message: saying('Message 2 could not be fetched') },
    });
    expect([collected(machine), files().length]).toEqual([OTHERS, 1]);
    chmodSync(files()[0], 0o644);
    expect(await collect(machine, from, ...DELETING)).toMatchObject({ code: 0, delivered: 1, deleted: 1 });
  },
);

test.each([
  ["Gmail's NO", 1, 'not be FETCHed', () => 'NO Some messages could not be FETCHed (Failure)'],
  ["Yahoo's NO", 75, '[UNAVAILABLE]', () => 'NO [UNAVAILABLE] UID FETCH Server error while fetching messages'],
  ["Exchange's BAD", 75, 'not connected', () => 'BAD User is authenticated but not connected.'],
  ['an empty reply', 75, 'did not give it', () => 'OK Done'],
  ['silence', 75, 'did not answer', () => ''],
])('a message that is answered with %s holds up no other', async (fault, code, words, answer) => {
  const [machine, dovecot] = [fault === 'silence' ? impatientMachine() : signedInMachine(), await startDovecot()];
  await dovecot.add('old', numberedMails(4));
  const isAsked = (text) => holds(/^UID FETCH (\S+)/.exec(text)?.[1], 2);
  const command = (text) => (isAsked(text) ? answer() : undefined);
  const result = await collect(machine, await faultyImap(dovecot, 'old', { command }), ...DELETING);
  expect(result).toMatchObject({ code, total: 4, delivered: 3, deleted: 3, stopped: { message: saying(words) } });
  expect([collected(machine), await leftAt(dovecot, 'old')]).toEqual([OTHERS, ['Mail 1']]);
});

test('a message that cannot be deleted holds up the deletion of no other', async () => {
  const dovecot = await startDovecot();
  await dovecot.add('old', numberedMails(4));
  const command = (text) => (holds(/^UID STORE (\S+)/.exec(text)?.[1], 2) ? 'NO Not this one' : undefined);
  const override = (name, number) =>
    name === 'DELE' && pop3.box[number - 1].uid === 'u1' ? '-ERR Not this one\r\n' : undefined;
  const pop3 = await scriptedPop3(numberedMails(4), { override });
  for (const from of [await faultyImap(dovecot, 'old', { command }), pop3.url])
    expect(await collect(signedInMachine(), from, ...DELETING)).toMatchObject({
      ...{ code: 1, delivered: 4, deleted: 3 },
      stopped: { message: saying('1 delivered message could not be deleted') },
    });
  expect([await leftAt(dovecot, 'old'), pop3.box.map(({ text }) => text)]).toEqual([['Mail 1'], [mail(1)]]);
});

test.each([
  ['without a word', ''],
  ['after an error', '-ERR Broken\r\n'],
])('a POP3 server that hangs up at one DELE %s deletes the others', async (_, words) => {
  let isBroken = true;
  function override(name, number, socket) {
    if (!isBroken || name !== 'DELE' || server.box[number - 1].text !== mail(1)) return undefined;
    socket.end(words);
    return '';
  }
  const [machine, server] = [signedInMachine(), await scriptedPop3(numberedMails(4), { override })];
  expect(await collect(machine, server.url, ...DELETING)).toMatchObject({
    ...{ code: 75, total: 4, delivered: 4, deleted: 3 },
    stopped: { message: saying('1 delivered message could not be deleted') },
  });
  expect(server.box.map(({ text }) => text)).toEqual([mail(1)]);
  isBroken = false;
  expect(await collect(machine, server.url, ...DELETING)).toMatchObject({ code: 0, delivered: 0, deleted: 1 });
});

/** Hangs up at the second message. `before` can answer a command first. */
async function droppingPop3(options = {}, before = () => undefined) {
  function override(name, number, socket) {
    const answer = before(name, number);
    if (answer !== undefined || name !== 'RETR' || server.box[number - 1].text !== mail(1)) return answer;
    socket.end('+OK\r\nFrom: Sen');
    return '';
  }
  const server = await scriptedPop3(numberedMails(4), { ...options, override });
  return server;
}

test.each([
  ['has no UIDs', ['USER']],
  ['consumes', ['USER', 'UIDL', 'EXPIRE 0']],
  ['pipelines', ['USER', 'UIDL', 'PIPELINING']],
])('a POP3 server that %s and hangs up at one message gives up the others', async (_, capabilities) => {
  const [machine, server] = [signedInMachine(), await droppingPop3({ capabilities })];
  expect(await collect(machine, server.url, ...DELETING)).toMatchObject({
    code: 75,
    total: 4,
    delivered: 3,
    deleted: 3,
  });
  expect([collected(machine), server.box.map(({ text }) => text)]).toEqual([OTHERS, [mail(1)]]);
});

test('where POP3 allows one login at a time, the next run does the rest', async () => {
  let logins = 0;
  const delay = (name) => (name === 'PASS' && logins++ > 0 ? '-ERR [LOGIN-DELAY] Later\r\n' : undefined);
  const [machine, server] = [signedInMachine(), await droppingPop3({}, delay)];
  await collect(machine, server.url, ...DELETING);
  logins = 0;
  expect(await collect(machine, server.url, ...DELETING)).toMatchObject({ code: 75, waiting: 1, deleted: 3 });
  logins = 0;
  server.box[0].text = mail(9);
  expect(await collect(machine, server.url, ...DELETING)).toMatchObject({ code: 0, delivered: 1 });
  expect(collected(machine)).toEqual([...OTHERS, 'Mail 9']);
});

test("a message that takes another's place between two POP3 connections is not deleted unread", async () => {
  let logins = 0;
  const swap = (name) => void (name === 'PASS' && ++logins === 2 && Object.assign(server.box[0], { text: mail(9) }));
  const [machine, server] = [signedInMachine(), await droppingPop3({}, swap)];
  await collect(machine, server.url, ...DELETING);
  expect(collected(machine)).toEqual([...OTHERS, 'Mail 9']);
});

test("Gmail's recent mode consumes nothing, so nothing is downloaded twice", async () => {
  const [machine, server] = [
    signedInMachine(),
    await scriptedPop3([mail(1)], {
      capabilities: ['USER', 'UIDL', 'EXPIRE 0'],
      override: (name) => (name === 'QUIT' ? '+OK\r\n' : undefined),
    }),
  ];
  expect((await machine.run('peek', server.url.replace('old', 'recent:old'))).stderr).toContain('recent%3A');
  for (const delivered of [1, 0])
    expect(await collect(machine, server.url.replace('old', 'recent%3Aold'))).toMatchObject({ delivered, notices: [] });
  expect(server.commands.filter((name) => name === 'RETR')).toHaveLength(1);
});

test('spaces around a name count where a folder has them', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  for (const [number, path] of ['Notes ', 'Notes', 'Plain', 'Spaced ', 'Work.Old'].entries())
    await dovecot.add('old', [mail(number)], path);
  const from = (...names) =>
    collect(machine, dovecot.url('imap', 'old'), ...names.flatMap((name) => ['--folder', name]));
  await from('Notes ');
  expect(collected(machine)).toEqual(['Mail 0']);
  expect(await from('Plain ', 'Spaced', 'Work / Old')).toMatchObject({ code: 0, delivered: 3 });
});

test('where a command handles only so many messages, all that is shown is collected, and the rest is spoken of', async () => {
  const dovecot = await startDovecot({ settings: 'imap_capability = IMAP4rev1 UIDPLUS UIDONLY MESSAGELIMIT=2' });
  await dovecot.add('old', numberedMails(5));
  // RFC 9738 §3.1: it deals with the newest, and says OK.
  const reply = (text) => text.replace(/^\* SEARCH .*( \d+ \d+)\r$/m, '* SEARCH$1\r');
  const command = (text) => text.replace(/^(UID FETCH )\S*,(\d+,\d+ )/, '$1$2');
  expect(await collect(signedInMachine(), await faultyImap(dovecot, 'old', { command, reply }))).toMatchObject({
    ...{ code: 0, delivered: 5 },
    notices: [saying('export.imap.mail.yahoo.com')],
  });
});

test('says so where deleting only archives', async () => {
  const settings = 'namespace inbox {\ninbox = yes\nmailbox Everything {\nspecial_use = \\All\n}\n}';
  const dovecot = await startDovecot({ settings });
  for (const user of ['plain', 'labels'])
    for (const path of ['INBOX', 'Trash']) await dovecot.add(user, [mail(path)], path);
  await dovecot.add('labels', [], 'Everything');
  for (const [user, folder, notices] of [
    ['plain', 'INBOX', []],
    ['labels', 'INBOX', [saying('All Mail')]],
    ['labels', 'Trash', []],
  ])
    expect(await collect(signedInMachine(), `${dovecot.url('imap', user)}/${folder}`, ...DELETING)).toMatchObject({
      deleted: 1,
      notices,
    });
});
