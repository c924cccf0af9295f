import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { PROGRAMS } from '../../scripts/programs.js';
import { COMPRESSING, startDovecot } from '../support/dovecot.ts';
import { finished, MAIN, signedInMachine } from '../support/machine.ts';
import { fillMaildir, mail, mbox } from '../support/mail.ts';
import { smtpReply, startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';
import { attachment } from './corpus.ts';
import { ROUND_TRIP, target } from './measure.ts';

/** Unlike `peakMegabytes`, this takes a run that ends in a refusal. */
async function measure(name, machine, expected, ...args) {
  const command = ['-f', '%M', process.execPath, MAIN, ...args, '--json'];
  const { stdout, stderr } = await finished(
    spawn(PROGRAMS.time.find(), command, { env: machine.env, cwd: machine.home }),
  );
  assert.equal(JSON.parse(stdout)[expected], 1, stdout + stderr);
  target(name, Number(stderr.trim().split('\n').at(-1)) / 1024, { atMost: 250, unit: 'MB' });
}

export async function largeMessage() {
  const text = mail('large', { body: `From the start\r\n${attachment(138 * 1024 ** 2)}` });
  const dovecot = await startDovecot({ settings: COMPRESSING });
  const far = (await startRelay(dovecot.ports.imap, ROUND_TRIP)).port;
  fillMaildir(dovecot.maildir('old'), [text]);
  let isRefusing = false;
  const smtp = await startSmtp({
    onData: (stream, _, done) => stream.resume().on('end', () => done(isRefusing ? smtpReply(554, 'No') : null)),
  });
  const files = signedInMachine();
  const sources = {
    mbox: ['upload', files.write('old.mbox', mbox([text]))],
    gz: ['upload', files.write('old.mbox.gz', gzipSync(mbox([text]), { level: 1 }))],
    eml: ['upload', files.write('old.eml', text)],
    POP3: ['collect', dovecot.url('pop3', 'old')],
    IMAP: ['collect', dovecot.url('imap', 'old', far)],
  };
  console.log('\nPeak memory for one message of 138 MB (one run each)');
  for (const [from, args] of Object.entries(sources)) {
    const destinations = {
      Maildir: ['maildir:Mail'],
      IMAP: [dovecot.url('imap', `from-${from}`)],
      SMTP: [smtp.url, ...(args[0] === 'collect' ? ['--style', from === 'IMAP' ? 'attached' : 'from-me'] : [])],
    };
    for (const [to, more] of Object.entries(destinations)) {
      const machine = signedInMachine();
      await measure(`${from} to ${to}`, machine, 'delivered', ...args, '--to', ...more);
      // Mail that is collected into SMTP goes through the spool's files into `kept/`.
      if (to !== 'SMTP' || args[0] !== 'collect') continue;
      const kept = join(machine.state, 'kept');
      assert(readFileSync(join(kept, readdirSync(kept)[0]), 'latin1') === text);
    }
  }
  const machine = signedInMachine();
  isRefusing = true;
  await measure('POP3 to SMTP, set aside', machine, 'failed', ...sources.POP3, '--to', smtp.url);
  isRefusing = false;
  await measure('set aside, and tried again', machine, 'delivered', 'retry');
}
