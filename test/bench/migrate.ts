import assert from 'node:assert/strict';
import { join } from 'node:path';
import { LIKE_GMAIL, startDovecot } from '../support/dovecot.ts';
import { PASSWORD, signedInMachine } from '../support/machine.ts';
import { fillMaildir } from '../support/mail.ts';
import { startRelay } from '../support/sockets.ts';
import { realisticMails } from './corpus.ts';
import { execute, figure, peakMegabytes, ROUND_TRIP, race, target, timed } from './measure.ts';

const countAt = async (dovecot, user) =>
  (await dovecot.asUser(user, (client) => client.status('INBOX', { messages: true }))).messages;

/** Its first reader builds Dovecot's index, which no contender should pay for. */
async function oldAccount(texts) {
  const dovecot = await startDovecot();
  fillMaildir(dovecot.maildir('old'), texts);
  await dovecot.asUser('old', async (client) => {
    await client.mailboxOpen('INBOX');
    await client.fetchAll('1:*', { size: true, internalDate: true });
  });
  return dovecot;
}

const store = (name, port, user) =>
  `IMAPStore ${name}\nHost 127.0.0.1\nPort ${port}\nUser ${user}\nPass "${PASSWORD}"\nSSLType None\nAuthMechs LOGIN\n\n`;

async function againstMbsync(title, settings, count, atLeast) {
  const [old, dovecot] = [await oldAccount(realisticMails(count)), await startDovecot({ settings, fsync: true })];
  const [from, to] = [await startRelay(old.ports.imap, ROUND_TRIP), await startRelay(dovecot.ports.imap, ROUND_TRIP)];
  const counted = (prepare) => async (user) => {
    const seconds = await timed(prepare(signedInMachine(), user));
    assert.equal(await countAt(dovecot, user), count);
    return seconds;
  };
  const times = await race(`Copying an account of ${count} messages to ${title}`, {
    mailmarks: counted((machine, user) => async () => {
      const args = [old.url('imap', 'old', from.port), '--to', dovecot.url('imap', user, to.port)];
      assert.equal((await machine.ok('migrate', ...args)).proof.present, count);
    }),
    mbsync: counted((machine, user) => {
      const channel = `Channel move\nFar :old:\nNear :new:\nSync Pull\nCopyArrivalDate yes\nSyncState ${join(machine.home, 'state-')}\n`;
      const config = machine.write('mbsyncrc', store('old', from.port, 'old') + store('new', to.port, user) + channel);
      return () => execute(machine, 'mbsync', '-q', '-c', config, 'move');
    }),
  });
  target("our speed against mbsync's", times.mbsync / times.mailmarks, { atLeast });
}

export const migrateGmail = () => againstMbsync("Dovecot with Gmail's capabilities", LIKE_GMAIL, 300, 6.5);
export const migrateStock = () => againstMbsync('stock Dovecot', '', 2000, 1.6);

export async function migrateMemory() {
  const count = 100_000;
  const old = await oldAccount(realisticMails(count));
  const dovecot = await startDovecot({ settings: 'mail_location = mdbox:~/mdbox' });
  const { port, seen } = await startRelay(old.ports.imap, ROUND_TRIP);
  const args = ['migrate', old.url('imap', 'old', port), '--to', dovecot.url('imap', 'me')];
  const machine = signedInMachine();
  console.log('\nPeak memory while copying an account of 100,000 messages, twice');
  for (const [name, expected] of [
    ['the first run', count],
    ['the next', 0],
  ]) {
    const [before, start] = [seen.bytes, performance.now()];
    const { megabytes, delivered, proof } = await peakMegabytes(machine, ...args);
    assert.deepEqual([delivered, proof.present], [expected, count]);
    const seconds = `${((performance.now() - start) / 1000).toFixed(0)} s`;
    figure(`${name}: read from the source`, (seen.bytes - before) / 1e6, 'MB', seconds);
    target(`${name}: memory`, megabytes, { atMost: 200, unit: 'MB' });
  }
}
