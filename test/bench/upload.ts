import assert from 'node:assert/strict';
import { appendFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { createTransport } from 'nodemailer';
import { PROGRAMS } from '../../scripts/programs.js';
import { COMPRESSING, LIKE_GMAIL, startDovecot } from '../support/dovecot.ts';
import { PASSWORD, signedInMachine } from '../support/machine.ts';
import { fillMaildir, mail, mbox } from '../support/mail.ts';
import { startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';
import { appendOnFour, multiAppend } from './bare.ts';
import { mailsWithAttachments, realisticExport, realisticMails } from './corpus.ts';
import { execute, figure, peakMegabytes, ROUND_TRIP, race, target, timed } from './measure.ts';

async function againstMbsync(title, settings, count, bare, atLeast, { megabits, mails = realisticMails } = {}) {
  const dovecot = await startDovecot({ settings, fsync: true });
  const { port, seen } = await startRelay(dovecot.ports.imap, { ...ROUND_TRIP, megabits });
  const texts = [...mails(count)];
  const wire = [];
  const counted = (prepare) => async (user) => {
    const before = seen.bytes;
    const seconds = await timed(prepare(signedInMachine(), user));
    wire.push((seen.bytes - before) / 1e6);
    assert.equal((await dovecot.asUser(user, (client) => client.status('INBOX', { messages: true }))).messages, count);
    return seconds;
  };
  const times = await race(`Uploading ${count} messages to ${title}`, {
    mailmarks: counted((machine, user) => {
      const file = machine.write('old.mbox', mbox(texts));
      return () => machine.ok('upload', file, '--to', dovecot.url('imap', user, port));
    }),
    mbsync: counted((machine, user) => {
      fillMaildir(join(machine.home, 'Old'), texts);
      const config = machine.write(
        'mbsyncrc',
        `IMAPStore far\nHost 127.0.0.1\nPort ${port}\nUser ${user}\nPass "${PASSWORD}"\nSSLType None\nAuthMechs LOGIN\n
MaildirStore near\nInbox ${machine.home}/Old\n\nChannel up\nFar :far:\nNear :near:\nSync Push\nSyncState *\n`,
      );
      return () => execute(machine, 'mbsync', '-q', '-c', config, 'up');
    }),
    'bare protocol': counted((_, user) => () => bare(port, user, texts)),
  });
  target("our speed against mbsync's", times.mbsync / times.mailmarks, { atLeast });
  figure("our speed against the bare protocol's", times['bare protocol'] / times.mailmarks, '×');
  for (const [index, name] of Object.keys(times).entries()) figure(`${name}: on the wire`, wire[index], 'MB');
}

export const uploadStock = () => againstMbsync('stock Dovecot', '', 2000, multiAppend, 3);
export const uploadGmail = () => againstMbsync("Dovecot with Gmail's capabilities", LIKE_GMAIL, 300, appendOnFour, 7);
export const uploadHomeLine = () =>
  againstMbsync('Dovecot that compresses, over 10 Mbit', COMPRESSING, 1000, multiAppend, 1.15, {
    megabits: 10,
    mails: mailsWithAttachments,
  });

export async function uploadBookmarks() {
  const dovecot = await startDovecot({ fsync: true });
  const imap = await startRelay(dovecot.ports.imap, ROUND_TRIP);
  const smtp = await startRelay((await startSmtp()).port, ROUND_TRIP);
  const transport = createTransport({ host: '127.0.0.1', port: smtp.port });
  const html = realisticExport(5000);
  let sender = '';
  const times = await race('Sending bookmarks', {
    'mailmarks, 5,000 to an IMAP folder': (user) => {
      sender = user;
      const machine = signedInMachine();
      const args = ['sync', machine.write('b.html', html), '--to', dovecot.url('imap', user, imap.port)];
      return timed(async () => assert.equal((await machine.ok(...args)).delivered, 5000));
    },
    'one SMTP connection each, 20': () =>
      timed(async () => {
        const envelope = { from: 'me@example.net', to: 'me@example.net' };
        for (let number = 0; number < 20; number++) await transport.sendMail({ envelope, raw: mail(number) });
      }),
    'bare protocol, the same 5,000': async (user) => {
      const texts = (await dovecot.messages(sender, 'Bookmarks')).map(({ text }) => text);
      assert.equal(texts.length, 5000);
      return timed(() => multiAppend(imap.port, user, texts));
    },
  });
  const [ours, theirs, bare] = Object.values(times);
  target("our rate against SMTP's", 5000 / ours / (20 / theirs), { atLeast: 100 });
  figure("our speed against the bare protocol's", bare / ours, '×');
}

function largeMbox(machine, name, gigabytes) {
  const file = machine.write(name, '');
  let count = 0;
  for (const text of realisticMails(Infinity)) {
    appendFileSync(file, mbox([text]));
    if (++count % 100 === 0 && statSync(file).size >= gigabytes * 1024 ** 3) break;
  }
  return [file, count];
}

export async function uploadMemory() {
  // One file a message would spend most of the run in the file system.
  const dovecot = await startDovecot({ settings: 'mail_location = mdbox:~/mdbox' });
  const peaks = [];
  console.log('\nPeak memory while uploading (one run each)');
  for (const gigabytes of [0.4, 4]) {
    const machine = signedInMachine();
    const [file, count] = largeMbox(machine, 'old.mbox', gigabytes);
    const { megabytes, delivered } = await peakMegabytes(
      machine,
      'upload',
      file,
      '--to',
      dovecot.url('imap', `u${count}`),
    );
    assert.equal(delivered, count);
    figure(`${gigabytes} GB, ${count} messages`, megabytes, 'MB');
    peaks.push(megabytes);
  }
  target('memory for 4 GB', peaks[1], { atMost: 200, unit: 'MB' });
  target('memory for ten times the mail', peaks[1] / peaks[0], { atMost: 1.5 });
}

export async function zipMemory() {
  const dovecot = await startDovecot({ settings: 'mail_location = mdbox:~/mdbox' });
  const machine = signedInMachine();
  const [file, count] = largeMbox(machine, 'Takeout/Mail/All mail.mbox', 4.1);
  await execute(machine, PROGRAMS.zip.find(), '-1qrm', 'takeout.zip', relative(machine.home, file));
  const zip = join(machine.home, 'takeout.zip');
  console.log('\nPeak memory while uploading a zip (one run)');
  const { megabytes, delivered } = await peakMegabytes(machine, 'upload', zip, '--to', dovecot.url('imap', 'me'));
  assert.equal(delivered, count);
  figure('packed', statSync(zip).size / 1024 ** 3, 'GB');
  target(`4 GB unpacked, ${count} messages`, megabytes, { atMost: 200, unit: 'MB' });
}

export async function firstLook() {
  const [machine, dovecot] = [signedInMachine(), await startDovecot()];
  const received = `Received: from mail.example.org by mx.example.net; ${'x'.repeat(130)}\r\n`.repeat(12);
  fillMaildir(
    dovecot.maildir('me'),
    Array.from(realisticMails(50_000), (text) => received + text.slice(0, 4000)),
  );
  const relay = await startRelay(dovecot.ports.imap, ROUND_TRIP);
  console.log('\nUploading one message to a mailbox of 50,000, twice');
  for (const name of ['the first look', 'the next']) {
    const [before, file] = [relay.seen.bytes, machine.write('a.mbox', mbox([mail(name)]))];
    const start = performance.now();
    const { megabytes, delivered } = await peakMegabytes(
      machine,
      'upload',
      file,
      '--to',
      dovecot.url('imap', 'me', relay.port),
    );
    assert.equal(delivered, 1);
    const note = `${((performance.now() - start) / 1000).toFixed(1)} s`;
    figure(`${name}: on the wire`, (relay.seen.bytes - before) / 1024, 'kB', note);
    target(`${name}: memory`, megabytes, { atMost: 200, unit: 'MB' });
  }
}
