import { readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mailId } from '../../native-host/mail/header.ts';
import { makeCertificate } from '../support/certificates.ts';
import { BARE, startDovecot } from '../support/dovecot.ts';
import { atTime, createMachine, PASSWORD, signedInMachine } from '../support/machine.ts';
import { AWKWARD, inMaildir, mail, numberedMails, subjectOf, withoutId } from '../support/mail.ts';
import { scriptedPop3 } from '../support/scripted-pop3.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { listen, startRelay } from '../support/sockets.ts';

const DAY = 86_400_000;
const texts = (messages) => messages.map(({ text }) => text);
const collected = (machine) => inMaildir(join(machine.home, 'Mail')).map(withoutId).sort();
const toMaildir = (machine, from, ...flags) => machine.attempt('collect', from, '--to', 'maildir:Mail', ...flags);

describe.each([
  ['without TLS', false, ''],
  ['with STARTTLS', true, ''],
  ['with TLS', true, 's'],
])('%s', (_, hasCertificate, s) => {
  test.each(['pop3', 'imap'])('%s reaches each kind of destination unchanged', async (protocol) => {
    const certificate = hasCertificate ? makeCertificate() : undefined;
    const [machine, dovecot] = [signedInMachine(), await startDovecot({ certificate })];
    const smtp = await startSmtp({ key: certificate?.key, cert: certificate?.cert, secure: s === 's' });
    const sent = [AWKWARD, mail(1)].sort();
    await dovecot.add('old', sent);
    const trust = certificate ? ['--ca-file', certificate.certFile] : [];
    for (const to of ['maildir:Mail', smtp.url, dovecot.url(`imap${s}`, 'me')]) {
      const result = await machine.attempt(
        'collect',
        dovecot.url(protocol + s, 'old'),
        '--to',
        to,
        '--trace',
        ...trust,
      );
      expect(result).toMatchObject({ code: 0, total: 2, delivered: 2, deleted: 0 });
      expect(result.stderr).not.toMatch(
        new RegExp(`horse|Body 1|${Buffer.from(`\0old\0${PASSWORD}`).toString('base64').slice(0, 20)}`),
      );
    }
    expect(collected(machine)).toEqual(sent);
    expect(smtp.received.map(({ bytes }) => withoutId(bytes.toString('latin1'))).sort()).toEqual(sent);
    expect(
      texts(await dovecot.messages('me'))
        .map(withoutId)
        .sort(),
    ).toEqual(sent);
    expect(await dovecot.messages('old')).toHaveLength(2);
  });
});

test('IMAP keeps flags and dates, marks nothing read, and survives a new UIDVALIDITY', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const date = '2011-02-03T04:05:06.000Z';
  await dovecot.add('old', [mail(1)], 'Work', ['\\Flagged'], new Date(date));
  await dovecot.add('old', [mail(2)]);
  await dovecot.add('old', [mail(3)], 'Unwanted');
  const args = [
    'collect',
    dovecot.url('imap', 'old'),
    '--folder',
    'Work',
    '--folder',
    'INBOX',
    '--to',
    dovecot.url('imap', 'me'),
  ];
  expect(await machine.ok(...args)).toMatchObject({ delivered: 2 });
  expect(await dovecot.messages('me')).toMatchObject([{ flags: ['\\Flagged'], date }, { flags: [] }]);
  expect(await dovecot.messages('old')).toMatchObject([{ flags: [] }]);
  await dovecot.asUser('old', (client) => client.mailboxDelete('Work'));
  await dovecot.add('old', [mail(4), mail(1)], 'Work');
  expect(await machine.ok(...args)).toMatchObject({ delivered: 1, alreadyDelivered: 2 });
});

test.each([
  ['with UIDPLUS', '', [mail('theirs')]],
  ['without it', BARE, [mail('theirs'), mail(1)]],
])('IMAP %s never expunges what another program marked deleted', async (_, settings, left) => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings })];
  await dovecot.add('old', [mail('theirs')], 'INBOX', ['\\Deleted']);
  await dovecot.add('old', [mail(1)]);
  expect(await toMaildir(machine, dovecot.url('imap', 'old'), '--delete', 'delivered')).toMatchObject({
    delivered: 1,
    deleted: 1,
  });
  expect(texts(await dovecot.messages('old'))).toEqual(left);
});

test.each([
  ['with UIDPLUS', ''],
  ['without it', BARE],
])('IMAP %s finishes a deletion that was cut off before the expunge', async (_, settings) => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot({ settings })];
  await dovecot.add('old', numberedMails(2));
  let cuts = true;
  const relay = await startRelay(dovecot.ports.imap, {
    onData: (from, bytes, link) =>
      cuts && from === 'client' && bytes.includes('EXPUNGE') ? (link.cut() ?? '') : bytes,
  });
  const collect = () => toMaildir(machine, dovecot.url('imap', 'old', relay.port), '--delete', 'delivered');
  await collect();
  expect(await dovecot.messages('old')).toMatchObject([{ flags: ['\\Deleted'] }, { flags: ['\\Deleted'] }]);
  cuts = false;
  expect(await collect()).toMatchObject({ code: 0, delivered: 0, deleted: 2 });
  expect([await dovecot.messages('old'), collected(machine)]).toEqual([[], numberedMails(2)]);
});

describe.each(['pop3', 'imap'])('deletion over %s', (protocol) => {
  async function arrange() {
    const [machine, dovecot] = [signedInMachine(), await startDovecot()];
    await dovecot.add('old', numberedMails(2));
    return {
      machine,
      dovecot,
      from: dovecot.url(protocol, 'old'),
      left: async () => texts(await dovecot.messages('old')),
    };
  }

  test('leaves a refused message on the server, and keeps copies for 30 days or in an archive', async () => {
    const { machine, from, left } = await arrange();
    const smtp = await startSmtp({
      deliver: (bytes) => bytes.includes('Mail 1') && Promise.reject(smtpReply(554, 'No')),
    });
    const args = ['collect', from, '--to', smtp.url, '--delete', 'delivered', '--archive', 'Mail', '--tag', '[old] '];
    expect(await machine.attempt(...args)).toMatchObject({ code: 1, total: 2, delivered: 1, failed: 1, deleted: 1 });
    expect([await left(), await smtp.subjects(), collected(machine)]).toEqual([
      [mail(1)],
      ['[old] Mail 0'],
      numberedMails(2),
    ]);
    const kept = join(machine.state, 'kept');
    for (const [days, count] of [
      [29, 1],
      [31, 0],
    ]) {
      const then = new Date(Date.now() - days * DAY);
      utimesSync(join(kept, readdirSync(kept)[0]), then, then);
      await machine.run(...args);
      expect(readdirSync(kept)).toHaveLength(count);
    }
  });

  test('waits for the days, which over IMAP the server has to see pass too', async () => {
    const { machine, from, left } = await arrange();
    for (const [days, count] of [
      [0, 2],
      [2, 2],
      [4, protocol === 'imap' ? 2 : 0],
    ]) {
      await toMaildir(atTime(machine, days * DAY), from, '--delete', '3d');
      expect(await left()).toHaveLength(count);
    }
  });

  test('waits for the user, whose word covers only what was delivered by then', async () => {
    const { machine, dovecot, from, left } = await arrange();
    await machine.ok('source', 'add', 'old', from, '--to', 'maildir:Mail', '--delete', 'confirmed');
    expect(await machine.ok('collect')).toMatchObject({ delivered: 2, unconfirmed: 2, deleted: 0 });
    await dovecot.add('old', [mail(2)]);
    expect(await machine.ok('source', 'confirm', 'old')).toMatchObject({ deleted: 2 });
    await machine.ok('collect');
    expect(await left()).toEqual([mail(2)]);
  });

  test('peek and a dry run take nothing', async () => {
    const { machine, dovecot, from } = await arrange();
    const { count, messages } = await machine.ok('peek', from, '--lines', '1');
    expect([count, messages[1]]).toMatchObject([
      2,
      { size: mail(1).length, from: 'Sender <sender@example.org>', subject: 'Mail 1', lines: ['Body 1'] },
    ]);
    expect(await toMaildir(machine, from, '--dry-run', '--delete', 'delivered')).toMatchObject({ waiting: 2 });
    expect(await dovecot.messages('old')).toMatchObject([{ flags: [] }, { flags: [] }]);
  });

  test('a poll that finds nothing new takes as many round trips among 300 as among 2', async () => {
    const { machine, dovecot } = await arrange();
    const relay = await startRelay(dovecot.ports[protocol], { roundTripMs: 20 });
    async function poll() {
      await toMaildir(machine, dovecot.url(protocol, 'old', relay.port));
      const before = relay.seen.roundTrips;
      await toMaildir(machine, dovecot.url(protocol, 'old', relay.port));
      return relay.seen.roundTrips - before;
    }
    const few = await poll();
    await dovecot.add('old', numberedMails(298, 2));
    expect(await poll()).toBeLessThanOrEqual(few + 1);
  });
});

test.each([
  ['lacks CAPA, UIDL and USER', { capabilities: null }, () => {}],
  ['repeats a UID', {}, (message) => Object.assign(message, { uid: 'same' })],
  ['changes its UIDs', {}, (message) => Object.assign(message, { uid: `${message.uid}x` })],
])('copes with a server that %s', async (_, options, change) => {
  const [machine, server] = [signedInMachine(), await scriptedPop3(numberedMails(2), options)];
  server.box.forEach(change);
  expect(await toMaildir(machine, server.url)).toMatchObject({ total: 2, delivered: 2 });
  server.box.push({ text: mail(2), uid: 'u2' });
  server.box.forEach(change);
  expect(await toMaildir(machine, server.url, '--delete', 'delivered')).toMatchObject({
    total: 3,
    delivered: 1,
    deleted: 3,
  });
  expect([collected(machine), server.box]).toEqual([numberedMails(3), []]);
});

test('another message under a delivered UID, even of the same size, is not deleted unread', async () => {
  const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)])];
  await toMaildir(machine, server.url, '--delete', 'confirmed');
  server.box[0].text = mail(2);
  expect(await machine.ok('source', 'confirm')).toMatchObject({ deleted: 0 });
  expect([collected(machine), server.box.length]).toEqual([[mail(1), mail(2)], 1]);
});

test('reconnects to a server that shows its mail in batches', async () => {
  const [machine, server] = [signedInMachine(), await scriptedPop3(numberedMails(7), { batch: 3 })];
  expect(await toMaildir(machine, server.url, '--delete', 'delivered')).toMatchObject({
    total: 7,
    delivered: 7,
    deleted: 7,
  });
});

test('mail that a server consumed is kept while the destination is down', async () => {
  const [machine, smtp] = [signedInMachine(), await startSmtp()];
  const server = await scriptedPop3(numberedMails(5), { capabilities: ['USER', 'UIDL', 'EXPIRE 0'], batch: 2 });
  await machine.ok('collect', server.url, '--to', smtp.url, '--dry-run');
  await machine.ok('peek', server.url);
  expect(server.commands).not.toContain('RETR');
  await smtp.close();
  expect(await machine.attempt('collect', server.url, '--to', smtp.url)).toMatchObject({
    code: 75,
    total: 5,
    waiting: 5,
  });
  expect(server.box).toEqual([]);
  const back = await startSmtp({ port: smtp.port });
  expect(await machine.ok('retry')).toMatchObject({ delivered: 5 });
  expect(await back.subjects()).toEqual(numberedMails(5).map(subjectOf));
});

test('a message that the server will not give costs none of the others', async () => {
  const override = (name, number) => (name === 'RETR' && number === '1' ? '-ERR Unreadable\r\n' : undefined);
  const [machine, server] = [signedInMachine(), await scriptedPop3(numberedMails(2), { override })];
  expect(await toMaildir(machine, server.url, '--delete', 'delivered')).toMatchObject({
    code: 1,
    delivered: 1,
    waiting: 1,
  });
  expect(texts(server.box)).toEqual([mail(0)]);
});

test('a locked mailbox means later, and is a failure in status only once it lasts', async () => {
  let locked = false;
  const override = (name) => (name === 'PASS' && locked ? '-ERR [IN-USE] Locked by another client\r\n' : undefined);
  const [machine, server] = [signedInMachine(), await scriptedPop3([], { override })];
  await machine.ok('source', 'add', server.url, '--to', 'maildir:Mail');
  locked = true;
  for (const needsUser of [false, false, true]) {
    expect(await machine.attempt('collect')).toMatchObject({ code: 75, stopped: { code: 'server-busy' } });
    expect(await machine.ok('status')).toMatchObject({ problems: [], sources: [{ name: 'old@127.0.0.1', needsUser }] });
  }
});

test('refuses to collect a mailbox into itself, and notices a forwarding loop', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const from = dovecot.url('pop3', 'old');
  expect(await machine.attempt('collect', from, '--to', dovecot.url('imap', 'old'))).toMatchObject({ code: 2 });
  await dovecot.add('old', [mail(1)]);
  const forwarding = await dovecot.startSmtp('old');
  const args = ['collect', from, '--to', forwarding.url, '--delete', 'delivered'];
  await machine.ok(...args);
  expect(await machine.ok(...args)).toMatchObject({
    delivered: 0,
    skipped: 1,
    notices: [expect.stringContaining('forwarding')],
  });
  expect([forwarding.received.length, (await dovecot.messages('old')).length]).toEqual([1, 1]);
});

test('saved sources run side by side with saved passwords, and a silent one holds up no other', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  let silent = false;
  const slow = await scriptedPop3([mail(0), mail(9)], {
    override: (name, n) => (silent && name === 'RETR' && n === '2' ? '' : undefined),
  });
  await dovecot.add('other', [mail(1)]);
  await machine.ok('source', 'add', 'slow', slow.url, '--to', 'maildir:Mail');
  await machine.ok('source', 'add', 'other', dovecot.url('imap', 'other'), '--to', 'maildir:Mail', '--tag', '[b] ');
  machine.env.MAILMARKS_SOURCE_PASSWORD = 'for neither of them';
  silent = true;
  const { child, done } = machine.start('collect');
  await expect.poll(() => collected(machine).map(subjectOf)).toEqual(['Mail 0', '[b] Mail 1']);
  child.kill('SIGINT');
  expect((await done).code).toBe(75);
  await machine.ok('source', 'remove', 'slow');
  expect(await machine.ok('source', 'list')).toMatchObject([{ name: 'other', lastRun: { delivered: 1 } }]);
});

test('--watch hears of new mail through IDLE', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const { child, done } = machine.start(
    'collect',
    dovecot.url('imap', 'old'),
    '--to',
    'maildir:Mail',
    '--watch',
    '--json',
  );
  for (const count of [1, 2]) {
    await dovecot.add('old', [mail(count)]);
    await expect.poll(() => collected(machine)).toHaveLength(count);
  }
  child.kill('SIGINT');
  expect(await done).toMatchObject({ code: 0, stdout: expect.stringContaining('"delivered": 2') });
});

test('something that is no mail server gets a clear error', async () => {
  const port = await listen((socket) => socket.write('SSH-2.0-OpenSSH\r\n'));
  const machine = createMachine({ MAILMARKS_SOURCE_PASSWORD: PASSWORD });
  expect(await toMaildir(machine, `pop3://old@127.0.0.1:${port}`)).toMatchObject({
    code: 1,
    stopped: { code: 'bad-reply' },
  });
});

test.each(['maildir', 'imap'])(
  'mail whose %s folder has been deleted stays at its source until it is delivered again',
  async (kind) => {
    const [machine, dovecot] = [signedInMachine(), await startDovecot()];
    const server = await scriptedPop3(numberedMails(2));
    const to = kind === 'imap' ? `${dovecot.url('imap', 'me')}/Trial` : 'maildir:Mail';
    await machine.ok('collect', server.url, '--to', to);
    if (kind === 'imap') await dovecot.asUser('me', (client) => client.mailboxDelete('Trial'));
    else rmSync(join(machine.home, 'Mail'), { recursive: true });
    const collect = () => machine.ok('collect', server.url, '--to', to, '--delete', 'delivered');
    expect(await collect()).toMatchObject({ deleted: 0, withheld: 2 });
    await machine.ok('verify', '--repair');
    await collect();
    expect(kind === 'imap' ? await dovecot.messages('me', 'Trial') : collected(machine)).toHaveLength(2);
    expect(server.box).toEqual([]);
  },
);

test('mail that came with our header is no loop after a kill', async () => {
  const stamped = numberedMails(3).map((text) => `X-Mailmarks-Id: ${mailId(Buffer.from(text))}\r\n${text}`);
  const [machine, server] = [signedInMachine(), await scriptedPop3(stamped)];
  let first;
  const smtp = await startSmtp({
    deliver: () => first.child.kill('SIGKILL') && Promise.reject(smtpReply(451, 'Lost')),
  });
  const args = ['collect', server.url, '--to', smtp.url, '--delete', 'delivered'];
  first = machine.start(...args);
  await first.done;
  await machine.ok(...args);
  expect([new Set(await smtp.subjects()).size, server.box]).toEqual([3, []]);
});

test.each(['removed', 'moved'])(
  'waiting mail outlasts a source that is %s, which is not contacted again',
  async (fate) => {
    const [machine, smtp] = [signedInMachine(), await startSmtp()];
    const server = await scriptedPop3(numberedMails(3), { capabilities: ['USER', 'UIDL', 'EXPIRE 0'] });
    await machine.ok('source', 'add', 'old', server.url, '--to', smtp.url);
    await machine.run('collect', '--per-day', '1');
    if (fate === 'removed') await machine.ok('source', 'remove', 'old');
    else await machine.ok('source', 'add', 'old', (await scriptedPop3([])).url, '--to', smtp.url);
    expect((await machine.ok('status')).sources).toMatchObject([{ name: 'old', waiting: 2 }]);
    server.commands.length = 0;
    expect(await machine.ok(fate === 'removed' ? 'retry' : 'collect')).toMatchObject({ delivered: 2 });
    expect(server.commands).toEqual([]);
  },
);

test('a server whose UIDs change at every login is not visited for ever', async () => {
  const override = (name) =>
    void (name === 'PASS' && server.box.map((message) => Object.assign(message, { uid: `${message.uid}x` })));
  const server = await scriptedPop3(numberedMails(2), { override });
  expect(await toMaildir(signedInMachine(), server.url)).toMatchObject({ total: 2, delivered: 2 });
  expect(server.commands.filter((name) => name === 'PASS')).toHaveLength(2);
});

test('new mail under an old UID and of the same size is noticed', async () => {
  const [machine, server] = [signedInMachine(), await scriptedPop3([mail(1)])];
  await toMaildir(machine, server.url);
  server.box[0].text = mail(2);
  expect(await toMaildir(machine, server.url)).toMatchObject({ delivered: 1 });
});
