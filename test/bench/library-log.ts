import assert from 'node:assert/strict';
import { startDovecot } from '../support/dovecot.ts';
import { MAIN, signedInMachine, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { release } from '../support/releases.ts';
import { startRelay } from '../support/sockets.ts';
import { libraryWithText, realisticExport } from './corpus.ts';
import { figure, peakMegabytes, race, target, timed } from './measure.ts';

/** What writing to the library, sending and pulling cost. */

const maildir = () => `maildir:${temporaryFolder()}/Mail`;

async function computerOf(to, main = MAIN) {
  const machine = signedInMachine();
  machine.program.main = main;
  await machine.ok('config', 'set', 'bookmarks.to', to);
  return machine;
}

/** `work` gets the program of one release or the other, and returns its seconds. */
async function againstSecondRelease(title, work) {
  const second = release('0.2', { skip: assert.fail });
  const times = await race(title, {
    mailmarks: (user) => work(MAIN, user),
    'version 0.2': (user) => work(second, user),
  });
  target("our time against 0.2's", times.mailmarks / times['version 0.2'], { atMost: 1 });
  return times.mailmarks;
}

export async function logTagging() {
  const file = signedInMachine().write('b.html', realisticExport(50_000));
  const ports = new Map();
  const seconds = await againstSecondRelease('Tagging 50,000 entries', async (main, tag) => {
    if (!ports.has(main)) {
      const machine = await computerOf(maildir(), main);
      await machine.ok('sync', file);
      await machine.ok('pull');
      ports.set(main, await greetedPort(machine));
    }
    const edit = () => ports.get(main).call('entries.edit', { entries: { matching: {} }, addTags: [tag] });
    return timed(async () => assert.equal((await edit()).changed, 50_000));
  });
  target('our time', seconds, { atMost: 4, unit: 's' });
}

export async function logSendAndPull() {
  const dovecot = await startDovecot();
  const { port, seen } = await startRelay(dovecot.ports.imap);
  const file = signedInMachine().write('b.html', realisticExport(5000));
  await againstSecondRelease('Sending 5,000 bookmarks to an IMAP folder', async (main, user) => {
    const machine = await computerOf(dovecot.url('imap', user, port), main);
    return timed(async () => assert.equal((await machine.ok('sync', file)).delivered, 5000));
  });
  await againstSecondRelease('Pulling them on a new computer', async (main) => {
    const machine = await computerOf(dovecot.url('imap', 'user0', port), main);
    return timed(async () => assert.equal((await machine.ok('pull')).entries, 5000));
  });

  const machine = await computerOf(dovecot.url('imap', 'me', port));
  async function bytesOf(...command) {
    const before = seen.bytes;
    await machine.ok(...command);
    return seen.bytes - before;
  }
  const [sent, pulled] = [await bytesOf('sync', file), await bytesOf('pull')];
  console.log('\nA pull after sending 5,000');
  target('its bytes against those of sending', (100 * pulled) / sent, { atMost: 1, unit: '%' });
}

export async function logEdits() {
  const mailboxes = {};
  for (const edits of [500, 2000]) {
    mailboxes[edits] = maildir();
    const { call } = await greetedPort(await computerOf(mailboxes[edits]));
    for (let edit = 0; edit < edits; edit++)
      await call('library.save', { url: 'https://example.org/', title: 'Page', note: `Draft ${edit}` });
  }
  const pulling = (edits) => async () => {
    const machine = await computerOf(mailboxes[edits]);
    return timed(async () => assert.equal((await machine.ok('pull')).pulled, edits));
  };
  const times = await race('Pulling the edits of one entry', { '2,000': pulling(2000), '500': pulling(500) });
  target('2,000 against 500', times['2,000'] / times['500'], { atMost: 4 });
}

export async function logMemory() {
  const file = signedInMachine().write('library.json', libraryWithText(20_000));
  const { megabytes, delivered } = await peakMegabytes(await computerOf(maildir()), 'sync', file);
  assert.equal(delivered, 20_000);
  console.log('\nSyncing 20,000 pages of 6 kB');
  target('peak memory', megabytes, { atMost: 250, unit: 'MB' });
  const bare = signedInMachine().write('library.json', libraryWithText(20_000, false));
  figure('the same without text', (await peakMegabytes(await computerOf(maildir()), 'sync', bare)).megabytes, 'MB');
}
