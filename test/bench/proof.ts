import assert from 'node:assert/strict';
import { join } from 'node:path';
import { startDovecot } from '../support/dovecot.ts';
import { MAIN, signedInMachine } from '../support/machine.ts';
import { fillMaildir, mbox } from '../support/mail.ts';
import { release } from '../support/releases.ts';
import { startRelay } from '../support/sockets.ts';
import { realisticMails } from './corpus.ts';
import { execute, figure, peakMegabytes, ROUND_TRIP, race, target, timed } from './measure.ts';

/** What proving copies costs: against release 0.2, which compared nothing, and against `sha256sum`. */

const COUNT = 5000;

export async function proofCost() {
  const [old, dovecot, texts] = [await startDovecot(), await startDovecot({ fsync: true }), [...realisticMails(COUNT)]];
  fillMaildir(old.maildir('old'), texts);
  await old.messages('old');
  const [pop3, imap, to] = await Promise.all(
    [old.ports.pop3, old.ports.imap, dovecot.ports.imap].map(async (port) => (await startRelay(port, ROUND_TRIP)).port),
  );
  const file = signedInMachine().write('old.mbox', mbox(texts));
  const jobs = {
    'Collecting over POP3 into a Maildir': () => ['collect', old.url('pop3', 'old', pop3), '--to', 'maildir:Mail'],
    'Collecting over IMAP into IMAP': (user) => [
      'collect',
      old.url('imap', 'old', imap),
      '--to',
      dovecot.url('imap', user, to),
    ],
    'Uploading to IMAP': (user) => ['upload', file, '--to', dovecot.url('imap', user, to)],
    'Migrating to IMAP': (user) => ['migrate', old.url('imap', 'old', imap), '--to', dovecot.url('imap', user, to)],
    'Backing up to a Maildir': () => ['migrate', old.url('imap', 'old', imap), '--to', 'maildir:Mail'],
  };
  const programs = { mailmarks: MAIN, 'release 0.2': release('0.2', { skip: assert.fail }) };
  for (const [number, [title, argsFor]] of Object.entries(jobs).entries()) {
    const machines = new Map();
    // The second race runs each job again on the machines of the first, which have the same names.
    for (const [which, delivered] of [
      ['', COUNT],
      [', again', 0],
    ]) {
      const running = (main) => (name) => {
        const machine = machines.get(name) ?? machines.set(name, signedInMachine()).get(name);
        machine.program.main = main;
        return timed(async () =>
          assert.equal((await machine.ok(...argsFor(`${name}-${number}`))).delivered, delivered),
        );
      };
      const contenders = Object.fromEntries(Object.entries(programs).map(([name, main]) => [name, running(main)]));
      const times = await race(`${title}${which}: ${COUNT} messages`, contenders);
      target("our time against 0.2's", times.mailmarks / times['release 0.2'], { atMost: 1.1 });
    }
  }
}

export async function proofHashing() {
  const peaks = [];
  for (const count of [20_000, 60_000]) {
    const machine = signedInMachine();
    fillMaildir(join(machine.home, 'Old'), realisticMails(count));
    await machine.ok('migrate', 'maildir:Old', '--to', 'maildir:Mail');
    const times = await race(`Hashing a Maildir of ${count} messages`, {
      mailmarks: () => timed(async () => assert.equal((await machine.ok('verify')).present, count)),
      sha256sum: () => timed(() => execute(machine, 'sh', '-c', 'find Mail -type f -exec sha256sum {} + > /dev/null')),
    });
    target("our time against sha256sum's", times.mailmarks / times.sha256sum, { atMost: 2 });
    const { megabytes } = await peakMegabytes(machine, 'verify');
    target('memory', megabytes, { atMost: 200, unit: 'MB' });
    peaks.push(megabytes);
  }
  figure(
    'memory for each further message',
    ((peaks[1] - peaks[0]) * 1024) / 40_000,
    'kB',
    'its name, in the listing of its folder',
  );
}
