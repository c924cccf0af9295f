import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LIMITS } from '../../native-host/protocol/limits.ts';
import { startDovecot } from '../support/dovecot.ts';
import { faultyImap } from '../support/faulty-imap.ts';
import { signedInMachine } from '../support/machine.ts';
import { AWKWARD, fillMaildir, inMaildir, mail, mbox } from '../support/mail.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';

const LINES = `.${'dot '.repeat(20)}\r\nFrom here\r\n>From there\r\n`;
const LARGE = AWKWARD + LINES.repeat(LIMITS.heldBytes / LINES.length + 1000);
const TEXTS = [mail(1), LARGE, mail(2)];

/** A failure must not print megabytes. */
const digest = (text) => createHash('sha256').update(text, 'latin1').digest('hex');
const digests = (texts) => texts.map(digest).sort();
const stamped = (text) => `X-Mailmarks-Id: ${digest(text)}\r\n${text}`;

test('a large message that is cut off on its way into IMAP arrives once, and whole', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  let sent = 0;
  function onData(from, bytes, link) {
    if (from === 'client' && sent < 3e6 && sent + bytes.length >= 3e6) link.cut();
    if (from === 'client') sent += bytes.length;
  }
  const { port, seen } = await startRelay(dovecot.ports.imap, { onData });
  await machine.ok('upload', machine.write('old.mbox', mbox(TEXTS)), '--to', dovecot.url('imap', 'me', port));
  expect(seen.connections).toBeGreaterThan(1);
  expect(digests((await dovecot.messages('me')).map(({ text }) => text))).toEqual(digests(TEXTS.map(stamped)));
});

test.each([
  ['in slices', (text) => text, 3],
  ['whole where slices come short', (text) => text.replace(/<(\d+)\.\d+>/, '<$1.1000>'), 1],
  ['from a server that ignores slices', (text) => text.replace(/<\d+\.\d+>/, ''), 1],
])('a large message is collected over IMAP %s', async (_, change, slices) => {
  const [machine, dovecot, commands] = [signedInMachine(), await startDovecot(), []];
  fillMaildir(dovecot.maildir('old'), TEXTS);
  const url = await faultyImap(dovecot, 'old', { command: (text) => commands.push(text) && change(text) });
  await machine.ok('collect', url, '--to', 'maildir:Mail');
  expect(commands.filter((text) => text.includes('BODY.PEEK[]<'))).toHaveLength(slices);
  expect(digests(inMaildir(join(machine.home, 'Mail')))).toEqual(digests(TEXTS.map(stamped)));
});

test('a large message from POP3 is set aside, sent again over SMTP and kept, all unchanged', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  fillMaildir(dovecot.maildir('old'), [LARGE]);
  let refusal = smtpReply(554, 'No');
  const smtp = await startSmtp({ deliver: () => refusal && Promise.reject(refusal) });
  const filesIn = (name) =>
    readdirSync(join(machine.state, name))
      .filter((file) => file.endsWith('.eml'))
      .map((file) => digest(readFileSync(join(machine.state, name, file))));
  expect(await machine.attempt('collect', dovecot.url('pop3', 'old'), '--to', smtp.url)).toMatchObject({ failed: 1 });
  expect(filesIn('set-aside')).toEqual([digest(LARGE)]);
  refusal = undefined;
  await machine.ok('retry');
  expect(smtp.received.map(({ bytes }) => digest(bytes))).toEqual([digest(stamped(LARGE))]);
  expect(filesIn('kept')).toEqual([digest(LARGE)]);
});
