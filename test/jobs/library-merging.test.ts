import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startDovecot } from '../support/dovecot.ts';
import { signedInMachine, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';
import { firstReleaseMachine } from '../support/releases.ts';

const link = (title, path, more = {}) => ({
  url: `https://example.org/${title}`,
  title,
  folder: path ? path.split('/') : [],
  ...more,
});
const rye = link('Rye', 'Oven', { tags: ['bread', 'Bread'], note: 'Slow.', added: '2020-01-01T00:00:00Z' });
const TREE = [rye, link('Tart', 'Oven/Sweet'), link('Pie', 'Oven'), link('Tart', 'Work', { keyword: 't' })];
const maildir = () => `maildir:${join(temporaryFolder(), 'Mail')}`;

async function computer(to, machine = signedInMachine()) {
  const { call } = await greetedPort(machine);
  await call('settings.set', { values: { 'bookmarks.to': to } });
  const links = async () => (await call('library.tree', {})).links;
  return {
    ...machine,
    call,
    links,
    entry: ({ url }) => call('library.entry', { url }),
    paths: async () => (await links()).map(({ folder, title }) => [...folder, title].join('/')),
    async sync(bookmarks, source = 'one') {
      await call('batch.bookmarks', { batch: 'b', bookmarks });
      return (await call('sync', { batch: 'b', source, approved: true })).delivered;
    },
  };
}

async function expectSameElsewhere(here, to) {
  const there = await computer(to);
  await there.call('pull', {});
  expect(await there.links()).toEqual(await here.links());
}

test('imports add, edits replace, and neither old data nor our own export undoes them', async () => {
  const to = maildir();
  const [here, there] = [await computer(to), await computer(to)];
  expect(await here.sync(TREE)).toBe(3);
  const again = { ...rye, title: 'Rye loaf', folder: [], tags: ['cheap'], note: 'Keeps.', added: null };
  expect(await there.sync([again, link('Pie', 'Sunday', { added: '2011-01-01T00:00:00Z' })])).toBe(2);
  await here.call('pull', {});
  expect(await here.entry(rye)).toMatchObject({ folder: ['Oven'], tags: ['bread', 'cheap'], note: 'Slow.\n\nKeeps.' });
  expect(await here.entry(TREE[2])).toMatchObject({ otherFolders: [['Sunday']], added: '2011-01-01T00:00:00Z' });
  expect(await here.entry(TREE[1])).toMatchObject({ otherFolders: [['Work']], keyword: 't' });
  const exported = await here.links();
  expect(await here.sync(exported, 'export')).toBe(0);

  await here.call('library.save', { url: rye.url, title: 'Mine', tags: ['cheap'], note: 'Typed.' });
  await here.sync(exported, 'old export');
  await here.sync([{ ...rye, title: 'Renamed' }, ...TREE.slice(1)]);
  expect(await here.entry(rye)).toMatchObject({ title: 'Mine', tags: ['cheap'], note: 'Typed.' });
  await expectSameElsewhere(here, to);
});

test('a saved page that is starred gets its folder, and a source replaces only the note that it gave', async () => {
  const here = await computer(maildir());
  await here.call('library.save', { url: rye.url, title: 'Rye', note: 'Saved.' });
  await here.sync([link('Rye', 'Oven')]);
  expect(await here.paths()).toEqual(['Oven/Rye']);
  for (const note of ['One.', 'Two.']) await here.sync([link('Rye', 'Oven', { note })]);
  expect(await here.entry(rye)).toMatchObject({ note: 'Saved.\n\nTwo.' });
});

test("another service's export under the same name only adds, and its URL for a title replaces none", async () => {
  const here = await computer(maildir());
  await here.sync([rye]);
  await here.sync([{ ...rye, title: rye.url, tags: ['cheap'], note: 'Keeps.', added: '2021-01-01T00:00:00Z' }]);
  expect(await here.entry(rye)).toMatchObject({ title: 'Rye', tags: ['bread', 'cheap'], note: 'Slow.\n\nKeeps.' });
});

test('moves, renamed folders and order are followed in one message each, and deleting deletes nothing', async () => {
  const dovecot = await startDovecot();
  const to = dovecot.url('imap', 'me');
  const here = await computer(to);
  const tree = (paths) => paths.map((path) => link(path.split('/').at(-1), path.replace(/\/\w+$/, '')));
  const start = ['Oven/Rye', 'Oven/Sweet/Tart', 'Oven/Pie', 'Work/Tart'];
  await here.sync(tree(start));
  for (const paths of [
    ['Baking/Rye', 'Baking/Sweet/Tart', 'Work/Tart', 'Work/Pie'],
    start,
    ['Work/Tart', 'Oven/Pie', 'Oven/Rye', 'Oven/Sweet/Tart'],
    ['Work/Tart', 'Oven/Pie', 'Oven/New', 'Oven/Rye', 'Oven/Sweet/Tart'],
  ]) {
    expect([await here.sync(tree(paths)), await here.sync(tree(paths))]).toEqual([1, 0]);
    expect(await here.paths()).toEqual(paths);
  }
  expect(await here.sync(tree(['Oven/Pie', 'Oven/Sweet/Tart']))).toBe(0);
  expect(await here.paths()).toHaveLength(5);
  await expectSameElsewhere(here, to);

  await dovecot.asUser('me', (client) => client.mailboxDelete('Bookmarks'));
  expect(await here.attempt('verify', '--repair')).toMatchObject({ code: 0, present: 7 });
  await expectSameElsewhere(here, to);
  await here.call('library.remove', { url: rye.url });
  await expectSameElsewhere(here, to);
  const next = maildir();
  await here.call('settings.set', { values: { 'bookmarks.to': next } });
  await here.call('retry', {});
  await expectSameElsewhere(here, next);
});

test('a tag that is renamed on many bookmarks is one message', async () => {
  const here = await computer(maildir());
  const tagged = (tag) => [...'abcdefgh'].map((title) => link(title, 'Oven', { tags: [tag] }));
  expect([await here.sync(tagged('old')), await here.sync(tagged('new')), await here.sync(tagged('new'))]).toEqual([
    8, 1, 0,
  ]);
  expect((await here.links()).flatMap(({ tags }) => tags)).toEqual(Array(8).fill('new'));
});

test.each(['out.csv', 'copy.csv'])('an exported table that is edited and synced as %s is applied', async (name) => {
  const to = maildir();
  const here = await computer(to);
  await here.sync(TREE);
  await here.call('library.save', { url: rye.url, tags: [] });
  await here.ok('export', 'out.csv');
  const edited = readFileSync(join(here.home, 'out.csv'), 'utf8')
    .replace('"Rye","Oven",""', '"Rye","Oven","bread"')
    .replace('"Pie","Oven"', '"Pie","Work"');
  await here.ok('sync', here.write(name, edited));
  expect(await here.entry(rye)).toMatchObject({ tags: ['bread'] });
  expect((await here.paths()).filter((path) => path.endsWith('Pie'))).toEqual(['Work/Pie']);
  await expectSameElsewhere(here, to);
});

test('a bookmark that waited while another computer sent it from another folder is in both', async () => {
  const to = maildir();
  const [here, there] = [await computer(to), await computer(to)];
  await here.attempt('sync', here.write('b.json', JSON.stringify([rye, link('Pie', 'Here')])), '--per-day', '1');
  await there.sync([link('Pie', 'There')]);
  await here.call('pull', {});
  await here.call('retry', {});
  expect(await here.paths()).toEqual(['Oven/Rye', 'Here/Pie', 'There/Pie']);
  await expectSameElsewhere(here, to);
});

test('after an upgrade an unchanged source sends nothing, and the first release still pulls', async (context) => {
  const to = (await startDovecot()).url('imap', 'me');
  const machine = firstReleaseMachine(context);
  await machine.ok('config', 'set', 'bookmarks.to', to);
  const sync = (links) => machine.ok('sync', machine.write('b.json', JSON.stringify(links)));
  await sync(TREE);
  const before = await machine.ok('search', '');
  machine.upgrade();
  expect(await sync(TREE)).toMatchObject({ delivered: 0 });
  expect(await machine.ok('search', '')).toEqual(before);
  expect(await sync([link('Bun', 'Oven'), ...TREE])).toMatchObject({ delivered: 2 });
  const here = await computer(to, machine);
  expect(await here.paths()).toEqual(['Oven/Bun', 'Oven/Rye', 'Oven/Sweet/Tart', 'Oven/Pie', 'Work/Tart']);
  await expectSameElsewhere(here, to);
  expect(await firstReleaseMachine(context).ok('pull', to)).toMatchObject({ pulled: 4, damaged: 0, entries: 4 });
});

test("the first release's messages give a new computer the library that they gave that release", async (context) => {
  const to = maildir();
  const old = firstReleaseMachine(context);
  await old.ok('config', 'set', 'bookmarks.to', to);
  for (const links of [TREE, [{ ...rye, title: 'Rye loaf', tags: ['cheap'], note: 'Keeps.' }, link('Pie', 'Sunday')]])
    await old.ok('sync', old.write('b.json', JSON.stringify(links)));
  const library = async (machine) => (await machine.ok('search', '')).sort((a, b) => a.url.localeCompare(b.url));
  const before = await library(old);
  old.upgrade();
  for (const machine of [old, signedInMachine()]) {
    await machine.ok('pull', to);
    expect(await library(machine)).toEqual(before);
  }
});

test.for(['a Maildir', 'IMAP'])('a computer that is upgraded last catches up from %s', async (kind, context) => {
  const to = kind === 'IMAP' ? (await startDovecot()).url('imap', 'me') : maildir();
  const here = await computer(to);
  await here.sync(TREE);
  await here.sync([{ ...rye, tags: ['cheap'], note: 'Keeps.' }], 'two');
  await here.call('library.save', { url: TREE[2].url, title: 'My pie', note: 'Typed.' });
  await here.sync(TREE.map((each) => ({ ...each, folder: ['Home', ...each.folder] })));
  const late = firstReleaseMachine(context);
  await late.ok('config', 'set', 'bookmarks.to', to);
  await late.ok('pull');
  late.upgrade();
  await late.ok('pull');
  expect(await (await computer(to, late)).links()).toEqual(await here.links());
  expect(await late.ok('pull')).toMatchObject({ pulled: 0, held: 0 });
});
