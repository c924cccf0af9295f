import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openSpool } from '../../native-host/collecting/spool/spool.ts';
import { mailId } from '../../native-host/mail/header.ts';
import { createMaildir, keywordsOfFile, listMaildir, writeToMaildir } from '../../native-host/mail/maildir.ts';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine, temporaryFolder } from '../support/machine.ts';
import { fillMaildir, mail } from '../support/mail.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';
import { useMachine } from '../support/state.ts';

const KEYWORDS = ['$Forwarded', '$label1', 'Taxes'];
const FLAGS = [...KEYWORDS, '\\Seen'];
const naming = (...keywords) => keywords.map((keyword) => expect.stringContaining(`"${keyword}"`));
const message = (number, keywords) => ({ bytes: Buffer.from(mail(number)), date: new Date(5), flags: [], keywords });

test('keywords are kept where the destination allows, and otherwise named', async () => {
  const [machine, dovecot, smtp] = [signedInMachine(), await startDovecot(), await startSmtp()];
  await dovecot.add('old', [mail(1)], 'INBOX', FLAGS);
  await dovecot.add('old', [mail(2)]);
  const collect = (to) => machine.attempt('collect', dovecot.url('imap', 'old'), '--to', to);
  const flagsOf = async (user) => (await dovecot.messages(user)).map(({ flags }) => flags).sort();
  async function changing(user, pattern, replacement) {
    const onData = (_, bytes) => Buffer.from(bytes.toString('latin1').replace(pattern, replacement), 'latin1');
    return dovecot.url('imap', user, (await startRelay(dovecot.ports.imap, { onData })).port);
  }

  expect(await collect(dovecot.url('imap', 'me'))).toMatchObject({ delivered: 2, notices: [] });
  expect(await flagsOf('me')).toEqual([[], FLAGS]);

  const listsOne = await changing('few', '\\*)]', 'TAXES)]');
  expect(await collect(listsOne)).toMatchObject({ delivered: 2, notices: naming('$Forwarded', '$label1') });
  expect(await flagsOf('few')).toEqual([[], ['Taxes', '\\Seen']]);

  const findsOneTooLong = await changing('short', 'Taxes', 'x'.repeat(200));
  expect(await collect(findsOneTooLong)).toMatchObject({ delivered: 2, notices: naming(...KEYWORDS) });
  expect(await flagsOf('short')).toEqual([[], ['\\Seen']]);

  expect(await collect(smtp.url)).toMatchObject({ delivered: 2, notices: naming(...KEYWORDS) });

  const maildir = dovecot.maildir('local');
  fillMaildir(maildir, []);
  expect(await collect(`maildir:${maildir}`)).toMatchObject({ delivered: 2, notices: [] });
  for (const path of [join(maildir, 'dovecot-keywords'), ...listMaildir(maildir).map((file) => file.path)])
    chmodSync(path, 0o644);
  expect(await flagsOf('local')).toEqual([[], FLAGS]);
});

test('mail that was set aside has its keywords when it is tried again', async () => {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  await dovecot.add('old', [mail(1)], 'INBOX', FLAGS);
  const smtp = await startSmtp({ deliver: () => Promise.reject(smtpReply(554, 'No')) });
  const sendTo = (to) => machine.ok('source', 'add', 'old', dovecot.url('imap', 'old'), '--to', to);
  await sendTo(smtp.url);
  expect(await machine.attempt('collect')).toMatchObject({ failed: 1 });
  await sendTo(dovecot.url('imap', 'me'));
  expect(await machine.ok('retry')).toMatchObject({ delivered: 1 });
  expect(await dovecot.messages('me')).toMatchObject([{ flags: FLAGS }]);
});

test('keywords wait in the spool with their message, and leave with it', () => {
  const folder = join(useMachine().state, 'spool', 'key');
  const open = () => openSpool('key', { name: 'old', to: 'maildir:Mail' });
  const [spool, waiting] = [open(), message(1, KEYWORDS)];
  spool.add(mailId(waiting.bytes), waiting);
  spool.sync();
  const reopened = open();
  expect(reopened.ids().map(reopened.read)).toEqual([waiting]);
  reopened.release(reopened.ids());
  expect(readdirSync(folder)).toEqual(['route.json']);
});

test('a Maildir keeps the letters that it has, and says which keywords get none', async () => {
  const folder = temporaryFolder();
  createMaildir(folder);
  writeFileSync(join(folder, 'dovecot-keywords'), '1 taxes\n');
  writeFileSync(join(folder, 'dovecot-uidlist.lock'), `${2 ** 30}:${hostname()}`);
  const many = Array.from({ length: 26 }, (_, number) => `k${number}`);
  const [{ lostKeywords }] = await writeToMaildir(folder, [
    { ...message(1, ['Taxes', 'two\nlines', ...many]), id: 'a' },
  ]);
  expect(lostKeywords).toEqual(['two\nlines', 'k25']);
  expect(keywordsOfFile(listMaildir(folder)[0].path)).toEqual(['k0', 'taxes', ...many.slice(1, 25)]);
  expect(readFileSync(join(folder, 'dovecot-keywords'), 'utf8')).toContain('1 taxes\n');
  expect(existsSync(join(folder, 'dovecot-uidlist.lock'))).toBe(false);
});
