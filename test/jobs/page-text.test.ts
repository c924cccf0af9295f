import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addTexts } from '../../native-host/jobs/bookmarks/keep-texts.ts';
import { CHANGES_MARKER, MARKER } from '../../native-host/library/format/markers.ts';
import { ATTACHED_NOTE } from '../../native-host/mail/message.ts';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { firstReleaseMachine } from '../support/releases.ts';
import { useMachine } from '../support/state.ts';

const url = 'https://example.org/rye';
const TEXT = 'Crème fraîche = good.\n\n• One\n• Two\n\n    indented\n.\nFrom here on, pumpernickel.';
const maildir = () => join(temporaryFolder(), 'Mail');
const filesIn = (path) => readdirSync(join(path, 'new')).map((name) => join(path, 'new', name));
const holding = (path, word) => filesIn(path).filter((file) => readFileSync(file, 'utf8').includes(word));

async function computer(to, machine = signedInMachine()) {
  const { call } = await greetedPort(machine);
  const sendTo = (place) => call('settings.set', { values: { 'bookmarks.to': place.replace(/^\//, 'maildir:/') } });
  await sendTo(to);
  return {
    ...machine,
    call,
    sendTo,
    save: (fields) => call('library.save', { url, title: 'Rye', ...fields }),
    text: (of = url) => call('library.text', { url: of }),
  };
}

async function pulledFrom(to) {
  const there = await computer(to);
  expect(await there.call('pull', {})).toMatchObject({ held: 0, damaged: 0 });
  return there;
}

test('a text is mailed once, and the newest comes back in any order of arrival', async () => {
  const to = maildir();
  const here = await computer(to);
  expect(await here.save({ text: TEXT })).toMatchObject({ delivered: 1, notices: [] });
  expect((await here.save({ text: TEXT })).total).toBe(0);
  await here.save({ text: TEXT, tags: ['bread'] });
  await here.save({ note: 'Slow.' });
  expect(filesIn(to)).toHaveLength(3);
  expect(holding(to, 'pumpernickel')).toHaveLength(1);
  const there = await pulledFrom(to);
  expect(await there.ok('show', url)).toMatchObject({ title: 'Rye', tags: ['bread'], note: 'Slow.', text: TEXT });
  expect((await there.run('show', url)).stdout).toContain(`Note: Slow.\n\n${TEXT}\n`);
  expect((await there.run('show', `${url}/none`)).code).toBe(1);

  await there.save({ text: 'Rewritten.' });
  const [older] = holding(to, 'pumpernickel');
  const bytes = readFileSync(older);
  rmSync(older);
  const late = await pulledFrom(to);
  writeFileSync(older, bytes);
  for (const each of [late, here]) {
    await each.call('pull', {});
    expect(await each.text()).toBe('Rewritten.');
  }
});

test('the longest and the most misleading texts leave bookmarks that the first release pulls', async (context) => {
  const old = firstReleaseMachine(context);
  const dovecot = await startDovecot();
  const to = `${dovecot.url('imap', 'me')}/Bookmarks`;
  const here = await computer(to);
  const lines = [MARKER, ' ... https://evil.example/', 'Title: Evil', 'Tags: evil', MARKER, CHANGES_MARKER];
  const misleading = [...lines, '--- End of the text ---', ATTACHED_NOTE, '--- The text of the page ---'].join('\n');
  const pages = [
    { text: misleading },
    { text: 'word '.repeat(150_000) },
    { text: '漢😀'.repeat(60_000) },
    { text: `${'='.repeat(17)} `.repeat(30_000) },
    { text: 'é\n'.repeat(150_000), note: 'é\n'.repeat(20_000).trim() },
  ].map((page, at) => ({ ...page, url: `${url}/${at}` }));
  for (const page of pages) {
    const notices = page.text === misleading ? [] : ['The text of "Rye" was cut to fit one message.'];
    expect(await here.save(page)).toMatchObject({ delivered: 1, notices });
  }
  expect(await old.ok('pull', to)).toMatchObject({ pulled: pages.length, damaged: 0, entries: pages.length });
  expect(await old.ok('search', 'evil')).toEqual([]);

  old.upgrade();
  await old.ok('pull', to);
  expect(await old.ok('show', pages[0].url)).toMatchObject({ title: 'Rye', tags: [], text: misleading });
  const there = await pulledFrom(to);
  for (const page of pages.slice(1)) {
    const text = await there.text(page.url);
    expect(text === (await here.text(page.url))).toBe(true);
    const [start, notice] = text.split('\n\n[');
    expect([page.text.startsWith(start), notice]).toEqual([true, 'The text is cut here.]']);
    expect(Buffer.byteLength(text)).toBeGreaterThan(200_000);
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(500_000);
  }
});

test('a text survives a lost store, a repair, a move, and an export that is imported', async () => {
  const [first, second, third] = [maildir(), maildir(), maildir()];
  const here = await computer('smtp://127.0.0.1:1/me@example.net');
  expect((await here.save({ text: TEXT })).waiting).toBe(1);
  for (const name of readdirSync(here.state))
    if (/^(store|backups)/.test(name)) rmSync(join(here.state, name), { recursive: true });
  await here.ok('config', 'set', 'bookmarks.to', `maildir:${first}`);
  await here.ok('retry');
  expect(readdirSync(join(here.state, 'outbox'))).toEqual([]);
  rmSync(holding(first, 'pumpernickel')[0]);
  await here.ok('verify', '--repair');
  expect(await (await pulledFrom(first)).text()).toBe(TEXT);

  await here.ok('config', 'set', 'bookmarks.to', `maildir:${second}`);
  await here.ok('retry');
  const there = await pulledFrom(second);
  await there.ok('export', 'all.json');
  expect((await there.ok('export', 'all.json')).copy).toBeUndefined();
  expect((await there.ok('sync', 'all.json')).delivered).toBe(0);
  expect((await signedInMachine().ok('sync', join(there.home, 'all.json'), '--to', `maildir:${third}`)).delivered).toBe(
    1,
  );
  expect(await (await pulledFrom(third)).text()).toBe(TEXT);
});

test("an import's text goes with a new bookmark, fills a gap, and replaces nothing", async () => {
  const to = maildir();
  const here = await computer(to);
  await here.save({ text: TEXT });
  await here.save({ url: `${url}/bare` });
  const content = '<h1>Oats</h1><script>steal()</script><p>Soak &lt;b&gt;\n <i>well</i>.<ul><li><p>Salt<li>Milk</ul>';
  const entries = ['', '/bare', '/new'].map((path) => ({ url: url + path, title: 'Rye', is_archived: 0, content }));
  const file = here.write('wallabag.json', JSON.stringify(entries));
  expect((await here.ok('sync', file)).notices).toEqual([]);
  expect(holding(to, 'Oats')).toHaveLength(2);
  expect(holding(to, '/rye/new')).toHaveLength(1);
  expect((await here.ok('sync', file)).delivered).toBe(0);
  const bookmarks = [{ createdAt: 1, content: { type: 'link', url: `${url}/k`, htmlContent: '<p>Kept</p>' } }];
  await here.ok('sync', here.write('karakeep.json', JSON.stringify({ bookmarks })));
  const there = await pulledFrom(to);
  const plain = 'Oats\n\nSoak <b> well.\n\n• Salt\n• Milk';
  const texts = await Promise.all(['', '/bare', '/new', '/k'].map((path) => there.text(url + path)));
  expect(texts).toEqual([TEXT, plain, plain, 'Kept']);
});

test('texts are added only to entries that lack one, and wait for the daily limit', async () => {
  const to = maildir();
  const here = await computer(to, useMachine());
  const urls = [1, 2, 3].map((number) => `${url}/${number}`);
  await here.save({ text: TEXT });
  for (const each of urls) await here.save({ url: each, tags: ['bread'] });
  const pages = [url, `${url}/unknown`, ...urls].map((each) => ({ url: each, text: `About ${each}` }));
  const run = { signal: new AbortController().signal, report() {}, limits: { perDay: 6 } };
  expect(await addTexts(pages, run)).toMatchObject({ skipped: 2, delivered: 2, waiting: 1 });
  await here.ok('retry');
  const there = await pulledFrom(to);
  expect(await there.text()).toBe(TEXT);
  expect(await there.ok('show', urls[2])).toMatchObject({ tags: ['bread'], text: `About ${urls[2]}` });
});
