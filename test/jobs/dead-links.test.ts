import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { checkLinks } from '../../native-host/jobs/bookmarks/check-links.ts';
import { undoChange } from '../../native-host/jobs/bookmarks/edit.ts';
import { takeNewAddress } from '../../native-host/jobs/bookmarks/new-address.ts';
import { pull } from '../../native-host/jobs/bookmarks/pull.ts';
import { removeEntries } from '../../native-host/jobs/bookmarks/remove.ts';
import { saveEntry } from '../../native-host/jobs/bookmarks/save.ts';
import { saveUrl } from '../../native-host/jobs/bookmarks/save-url.ts';
import { searchLibrary } from '../../native-host/jobs/bookmarks/search.ts';
import { libraryEntry, libraryText } from '../../native-host/library/log/stored-entries.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';
import { closeStore } from '../../native-host/store/core/store.ts';
import { createMachine, temporaryFolder } from '../support/machine.ts';
import { listen } from '../support/sockets.ts';
import { useMachine } from '../support/state.ts';
import { article, loopbackNetwork, READER, startSite } from '../support/web.ts';

const HOUR = 3_600_000;
const NOON = new Date(2026, 5, 1, 12).getTime();
const run = { signal: new AbortController().signal, report() {} };
const web = { network: loopbackNetwork(), intervalMs: 0, reader: READER };
const check = (request = {}, own = run) => checkLinks({ query: '', ...request }, own, web);
const found = (query) => [...searchLibrary(query)].map(({ url }) => url).sort();

/** Makes a computer the one that jobs run on. */
function use(machine) {
  closeStore();
  return useMachine(machine);
}

async function computer(urls = [], to = `maildir:${join(temporaryFolder(), 'mail')}`) {
  const machine = use(createMachine());
  machine.write('state/settings.json', JSON.stringify({ bookmarks: { to }, secrets: { keychain: false } }));
  for (const url of urls) await saveEntry({ url, title: 'Page' }, run);
  return { ...machine, to };
}

async function checkAt(hours) {
  vi.setSystemTime(NOON + hours * HOUR);
  await check();
  return found('is:gone').length;
}

test.each([
  { when: 'on two days', hours: [0, 1, 22], gone: [0, 0, 1] },
  { when: 'early and late on one day', hours: [-11, 11], gone: [0, 0] },
  { when: 'on either side of midnight', hours: [11.9, 12.1], gone: [0, 0] },
  { when: 'with a clock that was years behind', hours: [-90_000, 0, 24], gone: [0, 0, 1] },
  { when: 'with a clock that runs years ahead', hours: [0, 90_000, 1], gone: [0, 0, 0] },
  { when: 'with a clock that is set back and right again', hours: [0, -48, 1], gone: [0, 0, 0] },
])('a link that is missed $when is gone: $gone', async ({ hours, gone }) => {
  vi.setSystemTime(NOON + hours[0] * HOUR);
  await computer([(await startSite()).url()]);
  const seen = [];
  for (const each of hours) seen.push(await checkAt(each));
  expect(seen).toEqual(gone);
});

test('an answer clears a mark and starts the count again, and a failure does neither', async () => {
  const site = await startSite();
  vi.setSystemTime(NOON);
  await computer([site.url()]);
  const seen = [];
  for (const [day, status] of [404, 200, 404, 500, 410, 503, 200].entries()) {
    site.pages['/'] = status;
    seen.push(await checkAt(day * 24));
  }
  expect(seen).toEqual([0, 0, 0, 0, 1, 1, 0]);
});

test('being offline marks nothing', async () => {
  const site = await startSite();
  vi.setSystemTime(NOON);
  await computer([site.url('/', 'site.test')]);
  const network = loopbackNetwork({ 'site.test': new Error('EAI_AGAIN') });
  for (const hours of [0, 24]) {
    vi.setSystemTime(NOON + hours * HOUR);
    expect(await checkLinks({ query: '' }, run, { network })).toMatchObject({
      counts: { unknown: 1 },
      notices: [expect.stringContaining('may be offline')],
    });
  }
  expect(found('is:gone')).toEqual([]);
});

test('save keeps no text for someone who always leaves it out', async () => {
  const site = await startSite({ '/': article('Soup', 'Boil water') });
  await (await computer()).ok('config', 'set', 'bookmarks.keepText', 'false');
  await saveUrl({ url: site.url(), tags: [], keepsText: true }, run, web);
  expect([libraryEntry(site.url()).title, libraryText(site.url())]).toEqual(['Soup', undefined]);
});

test('a sign-in page that answers for every plain site marks nothing', async () => {
  const portal = await startSite({ '/moved': [301, { location: '/login' }], '/login': 200 });
  const secure = [];
  for (let site = 0; site < 5; site++) secure.push(`https://127.0.0.1:${await listen((socket) => socket.destroy())}/`);
  vi.setSystemTime(NOON);
  await computer([...secure, portal.url('/moved'), portal.url('/missing')]);
  expect((await check()).notices).toEqual([expect.stringContaining('may be offline')]);
  await checkAt(24);
  expect(found('is:gone OR is:moved')).toEqual([]);
  await check({ query: '-https' });
  expect(found('is:moved')).toEqual([portal.url('/moved')]);
});

test('a stopped check is carried on, whatever was added since, and the next one starts afresh', async () => {
  const controller = new AbortController();
  const site = await startSite({
    '*': (_, response) =>
      site.requests.length === 3 ? controller.abort(new MailmarksError('cancelled', 'Cancelled.')) : response.end(),
  });
  await computer([1, 2, 3, 4].map((page) => site.url(`/${page}`)));
  expect(await check({}, { ...run, signal: controller.signal })).toMatchObject({
    counts: { alive: 2 },
    stopped: { code: 'cancelled' },
  });
  await saveEntry({ url: site.url('/5'), title: 'New' }, run);
  expect((await check()).counts.alive).toBe(5);
  expect(site.requests).toHaveLength(3 + 3);
  await check();
  expect(site.requests).toHaveLength(3 + 3 + 5);
});

test('a pause that a site asked for holds in the next run', async () => {
  const site = await startSite({ '/': [429, { 'retry-after': '7200' }] });
  vi.setSystemTime(NOON);
  await computer([site.url()]);
  const asked = [];
  for (const hours of [0, 1, 3]) asked.push(await checkAt(hours).then(() => site.requests.length));
  expect(asked).toEqual([1, 1, 2]);
});

test('text is kept for the pages that lack it, and the rest is said', async () => {
  const site = await startSite({
    '/new': article('New', 'Fresh words'),
    '/kept': article('Kept', 'Other words'),
    '/file': [200, { 'content-type': 'application/pdf' }],
    '/dropped': [302, { location: '/' }],
    '/': article('Front', 'Welcome'),
  });
  const here = await computer(['/new', '/file', '/dropped', '/gone'].map((path) => site.url(path)));
  await saveEntry({ url: site.url('/kept'), title: 'Kept', text: 'My own copy' }, run);
  expect((await check({ keepText: true, dryRun: true })).texts).toMatchObject({ delivered: 0, waiting: 1 });
  const { texts, notices } = await check({ keepText: true });
  expect(texts).toMatchObject({ total: 1, delivered: 1 });
  expect(notices.sort()).toEqual([
    expect.stringMatching(/neither a web page.*file$/),
    expect.stringMatching(/front page.*dropped$/),
  ]);
  await computer([], here.to);
  await pull(undefined, run);
  expect([libraryText(site.url('/new')), libraryText(site.url('/kept'))]).toEqual([
    expect.stringContaining('Fresh words'),
    'My own copy',
  ]);
});

const [OLD, NEW] = ['https://example.test/old', 'https://example.test/new'];

test('a new address takes all that the entry has, on every computer, and a sync does not undo it', async () => {
  const here = await computer();
  const entry = {
    title: 'Soup',
    folder: ['Menu', 'Food'],
    otherFolders: [['Toolbar']],
    tags: ['winter'],
    note: 'Sunday',
    keyword: 's',
    added: '2005-08-31T12:00:00Z',
  };
  const file = here.write('b.json', JSON.stringify([{ url: OLD, ...entry }]));
  await here.ok('sync', file);
  await saveEntry({ url: OLD, text: 'Boil water' }, run);
  const other = await computer([], here.to);
  await pull(undefined, run);
  await saveEntry({ url: OLD, tags: ['winter', 'quick'] }, run);

  use(here);
  expect(await takeNewAddress({ url: OLD, to: NEW }, run)).toMatchObject({ delivered: 2, moved: 3 });
  expect((await here.ok('sync', file)).delivered).toBe(0);
  for (const machine of [here, other, await computer([], here.to)]) {
    use(machine);
    await pull(undefined, run);
    expect([...searchLibrary('')]).toEqual([{ ...entry, url: NEW, tags: ['winter', 'quick'] }]);
    expect(libraryText(NEW)).toBe('Boil water');
  }

  const elsewhere = `maildir:${join(temporaryFolder(), 'mail')}`;
  await here.ok('config', 'set', 'bookmarks.to', elsewhere);
  await here.ok('retry');
  await computer([], elsewhere);
  await pull(undefined, run);
  expect(found('')).toEqual([NEW]);
});

test('it joins an entry that is at the new address already, and the old one can be saved anew', async () => {
  await computer();
  await saveEntry({ url: OLD, title: 'Old', tags: ['a', 'b'], note: 'One', text: 'First' }, run);
  await saveEntry({ url: NEW, title: 'New', tags: ['a', 'c'], note: 'Two', text: 'Second' }, run);
  await saveEntry({ url: NEW, title: 'New', tags: ['c'] }, run);
  await takeNewAddress({ url: OLD, to: NEW }, run);
  expect([...searchLibrary('')]).toMatchObject([{ title: 'New', tags: ['c', 'a', 'b'], note: 'Two\n\nOne' }]);
  expect(libraryText(NEW)).toBe('Second');
  await saveEntry({ url: OLD, title: 'Old' }, run);
  expect(found('')).toEqual([NEW, OLD]);
});

test('the old address stays out when the new one is removed, and undo brings it back whole', async () => {
  const here = await computer();
  await saveEntry({ url: OLD, title: 'Old', note: 'One', text: 'First' }, run);
  const { change } = await takeNewAddress({ url: OLD, to: NEW }, run);
  await removeEntries([NEW], run);
  await computer([], here.to);
  await pull(undefined, run);
  expect(found('')).toEqual([]);
  await undoChange(change, run);
  expect([found(''), libraryEntry(OLD).note, libraryText(OLD)]).toEqual([[OLD], 'One', 'First']);
  await takeNewAddress({ url: OLD, to: NEW }, run);
  expect([found(''), libraryEntry(NEW).note, libraryText(NEW)]).toEqual([[NEW], 'One', 'First']);
});

test('the command line shows a new address that a check has found, and takes it', async () => {
  const site = await startSite({ '/old': [301, { location: '/new' }], '/new': 200 });
  const here = await computer([site.url('/old')]);
  await expect(takeNewAddress({ url: site.url('/old') }, run)).rejects.toMatchObject({ code: 'not-found' });
  await check();
  expect((await here.run('show', site.url('/old'))).stdout).toContain(`Moved to: ${site.url('/new')}`);
  await here.ok('follow', site.url('/old'));
  expect(found('')).toEqual([site.url('/new')]);
});

test.each([
  { what: 'a redirect to signing in', page: [302, { location: '/sign-in' }] },
  { what: 'a stub', page: '<p>Please subscribe' },
])('$what replaces the text that any computer has kept only when asked', async ({ page }) => {
  const site = await startSite({ '/soup': page, '/sign-in': `<p>${'Please sign in. '.repeat(5)}` });
  const [url, text] = [site.url('/soup'), 'What only members can read, at some length.'];
  const here = await computer();
  await saveEntry({ url, title: 'Soup', text }, run);
  await computer([], here.to);
  const request = { url, title: 'Soup', tags: ['winter'], keepsText: true };
  expect((await saveUrl(request, run, web)).notices).toEqual([expect.stringContaining('--replace-text')]);
  expect([libraryEntry(url).tags, libraryText(url)]).toEqual([['winter'], text]);
  await saveUrl({ ...request, replacesText: true }, run, web);
  expect(libraryText(url)).toContain('Please');
});

test('a very long page is saved with the start of its text, and a notice', async () => {
  const site = await startSite({ '/': article('Long', ...Array(600).fill('Some words, and more. '.repeat(100))) });
  await computer();
  const { notices } = await saveUrl({ url: site.url(), tags: [], keepsText: true }, run, web);
  expect(notices).toEqual([expect.stringContaining('was cut')]);
  expect(libraryText(site.url()).length).toBeGreaterThan(490_000);
});

test('saving adds to what any computer has, and a page that fails is saved without text', async () => {
  const site = await startSite({ '/': article('Soup', 'Boil water') });
  const save = (path, more = {}) => saveUrl({ url: site.url(path), tags: [], keepsText: true, ...more }, run, web);
  const here = await computer();
  await saveEntry({ url: site.url(), title: 'Mine', tags: ['Winter'], note: 'One' }, run);
  await computer([], here.to);
  await save('/', { tags: ['winter', 'quick'], note: 'Two' });
  expect(libraryEntry(site.url())).toMatchObject({ title: 'Mine', tags: ['Winter', 'quick'], note: 'One\n\nTwo' });
  expect((await save('/', { note: 'Two' })).total).toBe(0);
  site.pages['/'] = 500;
  expect((await save('/')).notices).toEqual(['The kept text stays, since the site refused it (500).']);
  expect(libraryText(site.url())).toContain('Boil water');

  const silent = { ...web, timeoutMs: 20, network: { ...web.network, resolve: () => new Promise(() => {}) } };
  expect(await saveUrl({ url: site.url('/', 'slow.test'), tags: [], keepsText: true }, run, silent)).toMatchObject({
    delivered: 1,
    notices: ['Saved without text, since the site took too long.'],
  });

  site.requests.length = 0;
  expect((await save('/plain', { title: 'Plain', keepsText: false })).delivered).toBe(1);
  expect(site.requests).toEqual([]);
});
