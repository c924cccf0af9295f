import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { launchChromium } from '../support/chromium.ts';
import { createMachine, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { libraryWithText } from './corpus.ts';
import { figure, median, target, timed } from './measure.ts';
import { typeAndWait } from './typing.ts';

const [FEW, MANY] = [5000, 20_000];
/** Each finds something with and without text. The words are in a fifth of the titles, and in nearly every text. */
const QUERIES = ['1234', 'h', 'thr', 'harb', '"harbour"', 'engine'];

const peakMegabytes = ({ pid }) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** One computer mails a library, and a browser's host on another pulls and searches it. */
async function pulledLibrary(count, withText) {
  const [first, machine, to] = [createMachine(), createMachine(), `maildir:${temporaryFolder()}/Mail`];
  const file = first.write('library.json', libraryWithText(count, withText));
  const sending = await timed(async () => assert.equal((await first.ok('sync', file, '--to', to)).delivered, count));
  await machine.ok('config', 'set', 'bookmarks.to', to);
  const { call, child } = await greetedPort(machine);
  const pulling = await timed(async () => assert.equal((await call('pull', {})).entries, count));
  const searching = await timed(async () => {
    for (const query of [...QUERIES, 'the', '"of the"']) await call('library.search', { query });
  });
  await call('library.overview', {});
  assert.equal((await call('library.search', { query: 'zq4321x' })).total, withText ? 1 : 0);
  const megabytes = peakMegabytes(child);
  child.kill();
  return { machine, megabytes, seconds: { sending, 'pulling and indexing': pulling, searching } };
}

async function libraryPage({ machine }) {
  const page = await (await launchChromium(machine)).open('library');
  await page.getByRole('link', { name: 'All bookmarks 20,000' }).waitFor();
  await page.getByRole('button', { name: 'Pull from the mailbox' }).waitFor();
  return page;
}

/** Other terms go first, so that the host has forgotten this one. */
async function keystroke(page, query, round) {
  await page.evaluate(typeAndWait, Array.from({ length: 40 }, (_, at) => `qq${round}q${at}`).join(' '));
  await page.waitForTimeout(100);
  return page.evaluate(typeAndWait, query);
}

export async function pageText() {
  const [few, many, bare] = [
    await pulledLibrary(FEW, true),
    await pulledLibrary(MANY, true),
    await pulledLibrary(MANY, false),
  ];
  console.log('\n20,000 pages of 6 kB');
  target('the host, pulling and searching', many.megabytes, { atMost: 250, unit: 'MB' });
  figure('the same without text', bare.megabytes, 'MB');
  for (const name of ['store', 'words'])
    figure(`${name}.sqlite`, statSync(`${many.machine.state}/${name}.sqlite`).size / 2 ** 20, 'MB');
  for (const [name, seconds] of Object.entries(many.seconds)) {
    figure(name, seconds, 's');
    target('  for each page, against 5,000', seconds / MANY / (few.seconds[name] / FEW), { atMost: 1.25 });
  }

  const pages = [await libraryPage(many), await libraryPage(bare)];
  console.log('\nFrom the key to the new rows, with text and without (median of 15)');
  for (const query of QUERIES) {
    const times = [[], []];
    for (let round = 0; round < 15; round++)
      for (const at of [0, 1]) times[at].push(await keystroke(pages[at], query, round));
    const [withText, without] = times.map(median);
    figure(query, withText, 'ms');
    target('  against no text', withText / without, { atMost: 2 });
  }
}
