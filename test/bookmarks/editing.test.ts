import { expect, test } from 'vitest';
import { link, only, sharedMaildir } from '../support/computers.ts';

const on = (year) => `${year}-01-01T00:00:00Z`;
const rye = link('Rye', 'Oven', { tags: ['Bread', 'slow', 'dev/rye'], added: on(2020), readLater: true });
const tart = link('Tart 10', 'Oven/Sweet', { tags: ['Dev', 'code'], added: on(2022), url: 'https://www.c.example/' });
const pie = link('tart 9', 'Oven', { tags: ['devil', 'bread'], added: on(2021), url: 'https://d.example/' });
const TREE = [rye, tart, pie, { ...tart, folder: ['Work'] }];
const ALL = { entries: { matching: {} } };

async function arrange() {
  const mailbox = sharedMaildir();
  const here = await mailbox.computer();
  await here.sync(TREE);
  return { ...mailbox, here, before: await here.tree() };
}

test('a change to many is one message, which no sync undoes and every computer follows', async () => {
  const { here, messages, newComputer } = await arrange();
  const sent = messages().length;
  const edit = { ...ALL, addTags: ['CODE'], removeTags: ['BREAD'], folder: ['New'], readLater: false };
  expect(await here.call('entries.edit', edit)).toMatchObject({ matched: 3, changed: 3, delivered: 1 });
  expect(await here.call('entries.edit', edit)).toMatchObject({ matched: 3, changed: 0, total: 0 });
  expect(messages()).toHaveLength(sent + 1);
  const after = await here.tree();
  expect(after.map(({ title, folder, tags, readLater }) => [title, folder, tags, readLater])).toEqual([
    ['Rye', ['New'], ['slow', 'dev/rye', 'CODE'], undefined],
    ['Tart 10', ['New'], ['Dev', 'code'], undefined],
    ['tart 9', ['New'], ['devil', 'CODE'], undefined],
  ]);
  const there = await newComputer();
  for (const computer of [here, there]) {
    await computer.sync(TREE, 'an old export');
    expect(await computer.tree()).toEqual(after);
  }
});

test('undoing puts back folders, order and spelling, and leaves what was done since', async () => {
  const { here, before, newComputer } = await arrange();
  const moved = await here.call('entries.edit', { ...ALL, removeTags: ['bread'], folder: [], readLater: true });
  expect((await here.tree()).map(({ folder }) => folder)).toEqual([[], [], []]);
  const there = await newComputer();
  const tagged = await there.call('entries.edit', { ...only(pie), addTags: ['later'] });
  await here.call('entries.undo', { change: moved.change });
  await here.call('pull');
  expect(await here.entry(pie)).toMatchObject({ folder: ['Oven'], tags: ['devil', 'bread', 'later'] });
  await here.call('entries.undo', { change: tagged.change });
  await there.call('pull');
  expect([await here.tree(), await there.tree()]).toEqual([before, before]);
  await expect(there.call('entries.undo', { change: moved.change })).rejects.toMatchObject({ code: 'not-found' });
});

test('a move out of one folder keeps the others, and spares the exceptions', async () => {
  const { here } = await arrange();
  const entries = { matching: { folder: ['Oven'] }, except: [rye.url] };
  await here.call('entries.edit', { entries, folder: ['Done'], from: ['Oven'] });
  expect((await here.tree()).map(({ folder, title }) => `${folder}/${title}`)).toEqual([
    'Oven/Rye',
    'Work/Tart 10',
    'Done/Tart 10',
    'Done/tart 9',
  ]);
});

test('a renamed tag takes those below it along, and merges with one that exists', async () => {
  const { here, before } = await arrange();
  const tags = async () => (await here.call('library.overview')).tags.map(({ tag, count }) => `${tag} ${count}`);
  const merged = await here.call('tags.rename', { from: 'DEV', to: 'Code' });
  const respelt = await here.call('tags.rename', { from: 'bread', to: 'BREAD' });
  expect([merged, respelt]).toMatchObject(Array(2).fill({ changed: 2, delivered: 1 }));
  expect(await tags()).toEqual(['BREAD 2', 'Code 1', 'Code/rye 1', 'devil 1', 'slow 1']);
  for (const { change } of [merged, respelt]) await here.call('entries.undo', { change });
  expect(await here.tree()).toEqual(before);
  await expect(here.call('tags.rename', { from: 'de', to: 'x' })).rejects.toMatchObject({ code: 'not-found' });
  await expect(here.call('tags.rename', { from: 'dev', to: ' ' })).rejects.toMatchObject({ code: 'usage' });
});

test('read later follows a source that was synced before, until the user marks it', async () => {
  const { here } = await arrange();
  const unread = () => here.titles({ query: 'is:unread' });
  const marked = (...links) => TREE.map((each) => ({ ...each, readLater: links.includes(each) }));
  expect(await unread()).toEqual(['Rye']);
  await here.sync(marked(pie));
  await here.sync(TREE, 'an old export');
  expect(await unread()).toEqual(['tart 9']);
  await here.call('library.save', { url: pie.url, readLater: false });
  await here.sync(marked());
  await here.sync(marked(pie, rye));
  expect(await here.titles({ readLater: true })).toEqual(['Rye']);
});

test('the page gets counts, orders, windows and completions', async () => {
  const { here } = await arrange();
  expect(await here.call('library.overview')).toMatchObject({
    total: 3,
    readLater: 1,
    folders: [
      { name: 'Oven', count: 3, children: [{ name: 'Sweet', count: 1 }] },
      { name: 'Work', count: 1 },
    ],
  });
  const orders = {
    newest: [tart, pie, rye],
    oldest: [rye, pie, tart],
    title: [rye, pie, tart],
    site: [tart, pie, rye],
    own: [rye, tart, pie],
  };
  for (const [sort, links] of Object.entries(orders)) {
    const titles = links.map(({ title }) => title);
    for (const query of ['', 'example']) {
      expect(await here.titles({ sort, query })).toEqual(titles);
      expect(await here.titles({ sort, query, offset: 1, limit: 1 })).toEqual([titles[1]]);
    }
  }
  expect(await here.titles({ tags: ['bread', 'SLOW'], folder: ['Oven'] })).toEqual(['Rye']);
  const complete = async (params) => (await here.call('tags.complete', params)).map(({ tag }) => tag);
  expect(await complete({ typed: 'r' })).toEqual(['dev/rye', 'bread']);
  expect(await complete({ typed: 'dev', except: ['DEVIL'] })).toEqual(['Dev', 'dev/rye']);
});

test('the command line does the same, and asks before it changes many', async () => {
  const { here, before } = await arrange();
  expect(await here.ok('edit', 'tart', '--add-tag', 'x', '--dry-run')).toMatchObject({ matched: 2, changed: 0 });
  const { stdout } = await here.run('edit', 'folder:oven', '--remove-tag', 'bread', '--folder', 'A/B', '--unread');
  expect(stdout).toMatch(/^Changed 3 entries.\nThat went in 1 message.\n.*mailmarks undo \w+/);
  expect(await here.entry(pie)).toMatchObject({ folder: ['A', 'B'], tags: ['devil'], readLater: true });
  await here.ok('undo');
  expect(await here.tree()).toEqual(before);
  await here.ok('tag', 'rename', 'slow', 'code');
  expect(await here.ok('tag', 'list')).toContainEqual({ tag: 'code', count: 2 });
  await here.sync(Array.from({ length: 51 }, (_, number) => link(`many${number}`)));
  expect(await here.attempt('edit', 'many', '--remove')).toMatchObject({
    code: 1,
    stopped: { code: 'needs-approval' },
  });
  expect(await here.ok('edit', 'many', '--remove', '--yes')).toMatchObject({ changed: 51, moved: 51, delivered: 1 });
  expect(await here.ok('removed', 'restore', '--query', 'many5')).toMatchObject({ changed: 2 });
  expect(await here.ok('removed', 'list')).toHaveLength(49);
});

test('the command line takes a tag as it prints it, with #, unless one is spelt so', async () => {
  const { here } = await arrange();
  await here.call('entries.edit', { ...only(pie), addTags: ['#odd'] });
  await here.ok('edit', 'devil', '--add-tag', '#new', '--remove-tag', '#bread');
  await here.ok('tag', 'rename', '#devil', '#imp');
  await here.ok('tag', 'rename', '#odd', 'odd');
  expect((await here.entry(pie)).tags.sort()).toEqual(['imp', 'new', 'odd']);
});

test('edit says when it makes a new folder', async () => {
  const { here } = await arrange();
  const move = async (...args) => (await here.run('edit', 'rye', '--folder', ...args)).stdout;
  expect(await move('Oven/Sweet')).not.toContain('new folder');
  expect(await move('oven', '--dry-run')).toContain('This would make a new folder, "oven".');
  expect(await move('oven')).toContain('This made a new folder, "oven".');
});
