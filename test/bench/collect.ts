import assert from 'node:assert/strict';
import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createMaildir } from '../../native-host/mail/maildir.ts';
import { startDovecot } from '../support/dovecot.ts';
import { PASSWORD, signedInMachine } from '../support/machine.ts';
import { fillMaildir } from '../support/mail.ts';
import { startSmtp } from '../support/smtp.ts';
import { startRelay } from '../support/sockets.ts';
import { download, sendOnThree } from './bare.ts';
import { realisticMails } from './corpus.ts';
import { execute, figure, peakMegabytes, ROUND_TRIP, race, target, timed } from './measure.ts';

/** Its first connection builds Dovecot's index, which no contender should pay for. */
async function serve(count) {
  const dovecot = await startDovecot();
  fillMaildir(dovecot.maildir('old'), realisticMails(count));
  await download(dovecot.ports.pop3, 'old', count);
  const relay = await startRelay(dovecot.ports.pop3, ROUND_TRIP);
  return { ...relay, url: dovecot.url('pop3', 'old', relay.port) };
}

function privateFile(machine, text) {
  const path = machine.write('rc', text);
  chmodSync(path, 0o600);
  return path;
}

export async function collectToMaildir() {
  const { port, url } = await serve(2000);
  const counted = (work) => async () => {
    const machine = signedInMachine();
    createMaildir(join(machine.home, 'Mail'));
    const seconds = await timed(() => work(machine));
    assert.equal(readdirSync(join(machine.home, 'Mail/new')).length, 2000);
    return seconds;
  };
  const rc = `account default\nhost 127.0.0.1\nport ${port}\nauth user\nuser old\npassword "${PASSWORD}"\nkeep on\npipelining on\ndelivery maildir ~/Mail\n`;
  const times = await race('Collecting 2000 messages over POP3 into a Maildir', {
    mailmarks: counted((machine) => machine.ok('collect', url, '--to', 'maildir:Mail')),
    mpop: counted((machine) => execute(machine, 'mpop', '-q', '-C', privateFile(machine, rc))),
    'bare protocol, nothing written': () => timed(() => download(port, 'old', 2000)),
  });
  target("our speed against mpop's", times.mpop / times.mailmarks, { atLeast: 2.2 });
  figure("our speed against the bare protocol's", times['bare protocol, nothing written'] / times.mailmarks, '×');
}

export async function collectToSmtp() {
  const { port, url } = await serve(120);
  const counted = (work) => async () => {
    const smtp = await startSmtp();
    const relay = await startRelay(smtp.port, ROUND_TRIP);
    const seconds = await timed(() => work(signedInMachine(), relay.port));
    assert.equal(smtp.received.length, 120);
    assert(smtp.seen.mostOpen <= 3);
    return seconds;
  };
  const rc = (smtp) =>
    `poll 127.0.0.1 service ${port} proto pop3 auth password user old password "${PASSWORD}" is me@example.net here keep fetchall sslproto '' smtphost 127.0.0.1/${smtp}\n`;
  const times = await race('Collecting 120 messages over POP3 into SMTP', {
    mailmarks: counted((machine, smtp) =>
      machine.ok('collect', url, '--to', `smtp://127.0.0.1:${smtp}/me@example.net`),
    ),
    fetchmail: counted((machine, smtp) =>
      execute(machine, 'fetchmail', '-s', '--pidfile', join(machine.home, 'pid'), '-f', privateFile(machine, rc(smtp))),
    ),
    'bare protocol, sending only': counted((_, smtp) => sendOnThree(smtp, [...realisticMails(120)])),
  });
  target("our speed against fetchmail's", times.fetchmail / times.mailmarks, { atLeast: 7 });
  figure("our speed against the bare protocol's", times['bare protocol, sending only'] / times.mailmarks, '×');
}

export async function collectAtScale() {
  console.log('\nCollecting into a Maildir, then polling with nothing new (one run each)');
  const results = [];
  for (const count of [2000, 20_000]) {
    const [machine, { url, seen }] = [signedInMachine(), await serve(count)];
    const { megabytes, delivered } = await peakMegabytes(machine, 'collect', url, '--to', 'maildir:Mail');
    assert.equal(delivered, count);
    const before = seen.roundTrips;
    assert.equal((await machine.ok('collect', url, '--to', 'maildir:Mail')).alreadyDelivered, count);
    results.push({ megabytes, roundTrips: seen.roundTrips - before });
    figure(`${count} messages`, megabytes, 'MB', `then ${seen.roundTrips - before} round trips`);
  }
  target('memory for ten times the mail', results[1].megabytes / results[0].megabytes, { atMost: 1.5 });
  target('round trips for ten times the mail', results[1].roundTrips / results[0].roundTrips, { atMost: 1 });
}
