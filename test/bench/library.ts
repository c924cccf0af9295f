import assert from 'node:assert/strict';
import { launchChromium } from '../support/chromium.ts';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, MAIN, signedInMachine } from '../support/machine.ts';
import { startRelay } from '../support/sockets.ts';
import { realisticExport } from './corpus.ts';
import { execute, figure, median, race, target, timed } from './measure.ts';
import { typeAndWait } from './typing.ts';

/** One that finds a few, and one that finds more than half. */
const QUERIES = ['1234', 'arbour'];

export async function librarySearch() {
  const dovecot = await startDovecot({ settings: 'mail_location = mdbox:~/mdbox' });
  const relay = await startRelay(dovecot.ports.imap);
  const [machine, peer] = [signedInMachine(), createMachine()];
  await machine.ok('config', 'set', 'bookmarks.to', dovecot.url('imap', 'me', relay.port));
  const polls = [];
  for (const count of [500, 50_000]) {
    await machine.ok('sync', machine.write('b.html', realisticExport(count)));
    assert.equal((await machine.ok('pull')).entries, count);
    const before = relay.seen.roundTrips;
    assert.equal((await machine.ok('pull')).pulled, 0);
    polls.push(relay.seen.roundTrips - before);
  }
  console.log('\nPulling with nothing new');
  figure('round trips among 500', polls[0]);
  target('round trips among 50,000', polls[1], { atMost: polls[0], unit: '' });

  await execute(peer, 'buku', '--nostdin', '--tacit', '-i', `${machine.home}/b.html`);
  const bukuSeconds = {};
  for (const query of QUERIES) {
    const finding =
      (...command) =>
      () =>
        timed(async () => assert.match((await execute(...command)).stdout, /example\.org/));
    const times = await race(
      `Searching 50,000 bookmarks for "${query}"`,
      {
        mailmarks: finding(machine, process.execPath, MAIN, 'search', query),
        'buku --deep -s': finding(peer, 'buku', '--nostdin', '--np', '--deep', '-s', query),
      },
      7,
    );
    bukuSeconds[query] = times['buku --deep -s'];
    target("our time against buku's", times.mailmarks / bukuSeconds[query], { atMost: 1 });
  }

  const page = await (await launchChromium(machine)).open('library');
  await page.getByText('50,000 bookmarks').waitFor();
  await page.getByRole('button', { name: 'Pull from the mailbox' }).waitFor();
  console.log('\nA query on the open library page, from the key to the new rows (median of 15)');
  for (const query of QUERIES) {
    const seconds = [];
    for (let round = 0; round < 15; round++) {
      await page.evaluate(typeAndWait, 'no such thing');
      await page.waitForTimeout(100);
      seconds.push((await page.evaluate(typeAndWait, query)) / 1000);
    }
    figure(`"${query}"`, median(seconds), 's');
    target("against buku's time for it", median(seconds) / bukuSeconds[query], { atMost: 0.1 });
  }
}
