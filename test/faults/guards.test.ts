import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mailId } from '../../native-host/mail/header.ts';
import { listMaildir } from '../../native-host/mail/maildir.ts';
import { DAY } from '../../native-host/protocol/limits.ts';
import { startDovecot } from '../support/dovecot.ts';
import { atTime, signedInMachine } from '../support/machine.ts';
import { fillMaildir, inMaildir, mail, numberedMails, subjectOf, withoutId } from '../support/mail.ts';
import { imapMailbox } from '../support/mailboxes.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { freePort, startRelay } from '../support/sockets.ts';

/** Each test here fails without one line that guards against losing or doubling mail. */

const DELETING = ['--delete', 'delivered'];
const CONSUMING = { capabilities: ['USER', 'UIDL', 'EXPIRE 0'] };
const LOOK_ALIKE = mail(1, { body: 'Another body\r\n' });

const stamped = (text) => `X-Mailmarks-Id: ${mailId(Buffer.from(text))}\r\n${text}`;
const maildirOf = (machine) => join(machine.home, 'Mail');
const collected = (machine) => inMaildir(maildirOf(machine)).map(withoutId).sort();
const toMaildir = (machine, { url }, ...flags) => machine.attempt('collect', url, '--to', 'maildir:Mail', ...flags);

function kept({ state }) {
  const folder = join(state, 'kept');
  return (existsSync(folder) ? readdirSync(folder) : []).map((name) => readFileSync(join(folder, name), 'latin1'));
}

/** Relay hook: the first time that `side` says `word`, that and what follows is held back until `work` is done. */
function holdAt(side, word, work) {
  let held;
  return (from, bytes, link) => {
    if (from !== side || !(held ? held.length > 0 : bytes.includes(word))) return bytes;
    const to = side === 'client' ? link.server : link.client;
    if (!held) work().then(() => to.write(Buffer.concat(held.splice(0))));
    held = [...(held ?? []), bytes];
    return '';
  };
}

describe('the source keeps', () => {
  test('a folder that was renumbered just before the deletion', async () => {
    const [machine, dovecot] = [signedInMachine(), await startDovecot()];
    await dovecot.add('old', [mail(1)], 'Work');
    const onData = holdAt('client', 'SELECT', async () => {
      await dovecot.asUser('old', (client) => client.mailboxRename('Work', 'Earlier'));
      await dovecot.add('old', [mail(2)], 'Work');
    });
    const url = dovecot.url('imap', 'old', (await startRelay(dovecot.ports.imap, { onData })).port);
    const result = await toMaildir(machine, { url }, '--folder', 'Work', ...DELETING);
    expect(await imapMailbox(dovecot, 'old').subjects('Work')).toEqual(['Mail 2']);
    expect(result).toMatchObject({ deleted: 0, stopped: { message: expect.stringContaining('renumbered') } });
  });

  test('a message under an old UID until it has been compared', async () => {
    const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1), mail(2)])];
    await toMaildir(machine, server);
    server.box[0].text = mail(3);
    await toMaildir(machine, server, ...DELETING);
    expect([collected(machine), server.box]).toEqual([numberedMails(3, 1), []]);
  });

  test('a message that it will not give for comparing', async () => {
    let refusal;
    const override = (name) => (name === 'RETR' ? refusal : undefined);
    const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)], { override })];
    await toMaildir(machine, server);
    refusal = '-ERR Not now\r\n';
    await toMaildir(machine, server, ...DELETING);
    expect(server.box).toHaveLength(1);
  });

  test('a message whose copy is deleted during the comparing', async () => {
    const machine = signedInMachine();
    let copies = [];
    function override(name) {
      if (name === 'RETR') for (const { path } of copies.splice(0)) rmSync(path);
    }
    const server = await scriptedPop3([mail(1)], { override });
    await toMaildir(machine, server);
    copies = listMaildir(maildirOf(machine));
    expect(await toMaildir(machine, server, ...DELETING)).toMatchObject({ deleted: 0, withheld: 1 });
    expect(server.box).toHaveLength(1);
  });

  test('a message whose copy has been flagged deleted since the last look', async () => {
    const [machine, dovecot, server] = [signedInMachine(), await startDovecot(), await scriptedPop3([mail(1)])];
    const to = dovecot.url('imap', 'me');
    await machine.ok('collect', server.url, '--to', to);
    await machine.ok('verify', to);
    await dovecot.asUser('me', (me) => me.mailboxOpen('INBOX').then(() => me.messageFlagsAdd('1:*', ['\\Deleted'])));
    expect(await machine.attempt('collect', server.url, '--to', to, ...DELETING)).toMatchObject({ withheld: 1 });
    expect(server.box).toHaveLength(1);
  });

  test('a message of which the destination has only a look-alike', async () => {
    const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)])];
    fillMaildir(maildirOf(machine), [LOOK_ALIKE]);
    expect(await toMaildir(machine, server, ...DELETING)).toMatchObject({ alreadyDelivered: 1, withheld: 1 });
    expect(server.box).toHaveLength(1);
  });
});

describe('no proof of delivery is', () => {
  test.each([
    ['the same login', 'me@127.0.0.1', mail(1)],
    ['another name for host and user', 'me%40example.net@localhost', mail(1)],
    ['the same login, with our header', 'me@127.0.0.1', stamped(mail(1))],
  ])('the original in another folder of the account: %s', async (_, login, text) => {
    const [machine, dovecot] = [signedInMachine(), await startDovecot()];
    const me = imapMailbox(dovecot);
    await dovecot.add('me', [text], 'Work');
    const args = ['collect', `imap://${login}:${dovecot.ports.imap}`, '--folder', 'Work', '--to', me.url];
    expect(await machine.ok(...args)).toMatchObject({ delivered: 1 });
    await me.empty();
    expect(await machine.attempt(...args, ...DELETING)).toMatchObject({ withheld: 1 });
    expect(await me.subjects('Work')).toEqual(['Mail 1']);
  });

  test('the message itself, in a mailbox that is its own destination under another name', async () => {
    const [machine, dovecot] = [signedInMachine(), await startDovecot()];
    const me = imapMailbox(dovecot);
    await dovecot.add('me', [mail(1), stamped(mail(2))]);
    const from = dovecot.url('imap', 'me%40example.net');
    expect(await machine.attempt('collect', from, '--to', me.url, ...DELETING)).toMatchObject({ withheld: 2 });
    expect(await me.subjects()).toEqual(['Mail 1', 'Mail 2']);
  });

  test('the copy that a provider files in Sent', async () => {
    const [machine, dovecot, server] = [signedInMachine(), await startDovecot(), await scriptedPop3([mail(1)])];
    const smtp = await startSmtp({ deliver: (bytes) => dovecot.add('me', [bytes.toString('latin1')], 'Sent') });
    const me = imapMailbox(dovecot);
    await machine.ok('account', 'add', 'me@example.net', '--imap', me.url);
    expect(await machine.attempt('collect', server.url, '--to', smtp.url, ...DELETING)).toMatchObject({ delivered: 1 });
    expect([await me.subjects('Sent'), server.box.length]).toEqual([['Mail 1'], 1]);
    const other = signedInMachine();
    expect(await other.attempt('collect', server.url, '--to', me.url)).toMatchObject({
      stopped: { code: 'needs-approval' },
    });
    expect(await other.ok('collect', server.url, '--to', me.url, '--yes')).toMatchObject({ delivered: 1 });
  });
});

describe('a server that drops what is fetched', () => {
  /** Kills a run at this command while the destination is down, and returns what the next run delivers. */
  async function afterKillAt(command, options) {
    const [machine, port] = [signedInMachine(), await freePort()];
    function override(name, argument) {
      if (`${name} ${argument}`.trim() !== command || first.child.killed) return undefined;
      server.box.splice(0, name === 'QUIT' ? 2 : 1);
      first.child.kill('SIGKILL');
      return '';
    }
    const server = await scriptedPop3([mail(1), mail(2)], { ...options, override });
    const args = ['collect', server.url, '--to', `smtp://127.0.0.1:${port}/me@example.net`];
    const first = machine.start(...args);
    expect(await first.done).toMatchObject({ code: null });
    const smtp = await startSmtp({ port });
    await machine.ok(...args);
    return smtp.subjects();
  }

  test('unannounced gets its goodbye only once the mail is on disk', async () => {
    expect(await afterKillAt('QUIT')).toEqual(['Mail 1', 'Mail 2']);
  });

  test('is asked for the next message only once the last is on disk', async () => {
    expect(await afterKillAt('RETR 2', CONSUMING)).toEqual(['Mail 1', 'Mail 2']);
  });

  test('gets no goodbye when the download broke off', async () => {
    const [machine, texts] = [signedInMachine(), numberedMails(3)];
    let answerTheRest;
    const refusing = await startSmtp({
      onMailFrom(_, __, done) {
        done(smtpReply(530, '5.7.0 Authentication required'));
        setTimeout(answerTheRest, 300);
      },
    });
    function override(name, argument, socket) {
      if (name === 'QUIT') server.box.length = 0;
      if (name !== 'RETR' || argument === '1') return undefined;
      answerTheRest = () => socket.write(`+OK\r\n${texts[1]}.\r\n+OK\r\n${texts[2]}.\r\n`);
      return '';
    }
    const server = await scriptedPop3(texts, { capabilities: ['USER', 'UIDL', 'PIPELINING'], override });
    await machine.attempt('collect', server.url, '--to', refusing.url);
    expect(server.commands.filter((name) => name === 'RETR')).toHaveLength(3);
    expect(server.box.map(({ text }) => subjectOf(text))).toEqual(texts.map(subjectOf));
  });

  test('has its mail delivered beside a look-alike', async () => {
    const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)], CONSUMING)];
    fillMaildir(maildirOf(machine), [LOOK_ALIKE]);
    await toMaildir(machine, server);
    expect(collected(machine)).toEqual([LOOK_ALIKE, mail(1)]);
  });

  test('leaves a copy in kept/ of mail that was not sent because it had been before', async () => {
    const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)], CONSUMING)];
    fillMaildir(maildirOf(machine), [stamped(mail(1))]);
    expect(await toMaildir(machine, server)).toMatchObject({ alreadyDelivered: 1 });
    expect(kept(machine)).toEqual([mail(1)]);
  });

  test('leaves a copy in kept/ of mail that came back', async () => {
    const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)], CONSUMING)];
    await toMaildir(machine, server);
    const bounce = stamped(mail(1)).replace('Body 1', 'Forwarded with a remark');
    server.box.push({ text: bounce, uid: 'back' });
    expect(await toMaildir(machine, server)).toMatchObject({ delivered: 0, skipped: 1 });
    expect(kept(machine)).toEqual([bounce]);
  });
});

test.each([
  ['still has its copy', 29, [mail(1)]],
  ['has outlasted its copy', 31, []],
])('mail sent over SMTP that %s is in kept/ for 30 days from its deletion', async (_, day, before) => {
  const [machine, smtp, server] = [signedInMachine(), await startSmtp(), await scriptedPop3([mail(1)])];
  async function keptOn(days, ...flags) {
    await atTime(machine, days * DAY).ok('collect', server.url, '--to', smtp.url, ...flags);
    return kept(machine);
  }
  expect(await keptOn(0)).toEqual([mail(1)]);
  expect(await keptOn(day)).toEqual(before);
  await keptOn(day, ...DELETING);
  expect([await keptOn(day + 29), server.box, smtp.received.length]).toEqual([[mail(1)], [], 1]);
});

test('an APPEND that a killed connection finishes late is waited for, and not sent again', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const arrive = () => dovecot.add('me', [stamped(mail(1))]);
  function override(name) {
    // It arrives just after the second run has first asked, with the message in hand.
    if (name === 'RETR' && first.child.killed) onData = holdAt('server', '* STATUS', arrive);
  }
  const server = await scriptedPop3([mail(1)], { override });
  let onData = (_, bytes) => (bytes.includes(' APPEND ') && first.child.kill('SIGKILL') ? '' : bytes);
  const relay = await startRelay(dovecot.ports.imap, { onData: (...data) => onData(...data) });
  const args = ['collect', server.url, '--to', dovecot.url('imap', 'me', relay.port)];
  const first = machine.start(...args);
  await first.done;
  await machine.ok(...args);
  const figures = await dovecot.asUser('me', (me) => me.status('INBOX', { messages: true, uidNext: true }));
  expect(figures).toMatchObject({ messages: 1, uidNext: 2 });
});
