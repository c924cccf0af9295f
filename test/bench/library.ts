import assert from 'node:assert/strict';
import { grouped } from '../../native-host/protocol/wording.ts';
import { launchChromium } from '../support/chromium.ts';
import { startDovecot } from '../support/dovecot.ts';
import { createMachine, MAIN, signedInMachine } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { startRelay } from '../support/sockets.ts';
import { realisticExport } from './corpus.ts';
import { execute, figure, median, race, target, timed } from './measure.ts';
import { typeAndWait } from './typing.ts';

/** One that finds a few, and one that finds more than half. */
const QUERIES = ['1234', 'arbour'];

/** From the start of the host to its first rows, and then what else the library page asks. */
export async function libraryListing() {
  const machines = {};
  for (const count of [500, 50_000]) {
    machines[count] = createMachine();
    await machines[count].ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
    await machines[count].ok('sync', machines[count].write('b.html', realisticExport(count)));
  }
  const firstRows = (count) => () =>
    timed(async () => {
      const { call, child } = await greetedPort(machines[count]);
      assert.equal((await call('library.search', {})).total, count);
      child.stdin.end();
    });
  const times = await race('The first rows', { '50,000': firstRows(50_000), '500': firstRows(500) }, 7);
  target('50,000 against 500', times['50,000'] / times['500'], { atMost: 2 });

  const { call } = await greetedPort(machines[50_000]);
  const ask = async (label, type, params) => figure(label, await timed(() => call(type, params)), 's');
  await call('library.search', {});
  await ask('the last window', 'library.search', { offset: 49_950 });
  await ask('folders and tags', 'library.overview', {});
  for (const sort of ['title', 'site', 'own']) await ask(`sorted by ${sort}`, 'library.search', { sort });
  await ask('a further window of that', 'library.search', { sort: 'own', offset: 25_000 });
  await ask('tagging one', 'entries.edit', {
    entries: { urls: [(await call('library.search', {})).hits[0].url] },
    addTags: ['one'],
  });
}

/** Runs in the library page from its start, and notes when its first row is there. */
function watchForRows() {
  globalThis.firstRows = new Promise((resolve) => {
    const look = () => document.querySelector('#hits tr') && resolve(performance.now());
    new MutationObserver(look).observe(document, { childList: true, subtree: true });
  });
}

/** From the start of the page's loading. Each time the host starts afresh, and so holds nothing in memory. */
export async function libraryPage() {
  const opening = {};
  for (const count of [50_000, 500]) {
    const machine = createMachine();
    await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
    await machine.ok('sync', machine.write('b.html', realisticExport(count)));
    await machine.ok('pull');
    const chromium = await launchChromium(machine);
    await chromium.context.addInitScript(watchForRows);
    await chromium.options.goto(new URL('../icons/32.png', chromium.options.url()).href);
    opening[grouped(count)] = async () => {
      await chromium.stopBackground();
      const page = await chromium.open('library');
      const milliseconds = await page.evaluate('firstRows');
      await page.getByRole('link', { name: `All bookmarks ${grouped(count)}` }).waitFor();
      await page.getByRole('button', { name: 'Pull from the mailbox' }).waitFor();
      await page.close();
      return milliseconds / 1000;
    };
  }
  const times = await race('The first rows of the library page, in Chromium', opening, 7);
  target('50,000 against 500', times['50,000'] / times['500'], { atMost: 2 });
}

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
  await page.getByRole('link', { name: 'All bookmarks 50,000' }).waitFor();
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
