import { expect, test } from 'vitest';
import { bookmarkMessage } from '../../native-host/library/format/bookmark-message.ts';
import { launchChromium } from '../support/chromium.ts';
import { startDovecot } from '../support/dovecot.ts';
import { launchFirefox } from '../support/firefox.ts';
import { signedInMachine } from '../support/machine.ts';
import { inspectPage } from '../support/pages.ts';
import { greetedPort } from '../support/port.ts';

/** Runs in a page of either browser. Each link and empty folder as a path, with the toolbar first. */
async function outline() {
  const [{ children }] = await (globalThis.browser ?? chrome).bookmarks.getTree();
  const paths = (node, path) =>
    node.children?.length ? node.children.flatMap((child) => paths(child, `${path}/${child.title}`)) : [path];
  const roots = { Toolbar: ['1', 'toolbar_____'], Other: ['2', 'unfiled_____'], Menu: ['menu________'] };
  return Object.entries(roots).flatMap(([name, ids]) =>
    children.filter((root) => ids.includes(root.id) && root.children.length > 0).flatMap((root) => paths(root, name)),
  );
}

const link = (title) => ({ title, url: `https://example.org/${title.toLowerCase()}` });

test('a tree is followed as it changes, and restored as it is into a fresh Firefox and Chromium, with no mail', async () => {
  const dovecot = await startDovecot();
  const mailCount = async () => (await dovecot.messages('me', 'Bookmarks')).length;
  async function newMachine() {
    const machine = signedInMachine();
    await machine.ok('config', 'set', 'bookmarks.to', dovecot.url('imap', 'me'));
    return machine;
  }
  const machine = await newMachine();
  const foldersOf = async (query) => {
    const [{ folder, otherFolders = [] }] = await machine.ok('search', query);
    return [folder, ...otherFolders].map((path) => path.join('/')).sort();
  };
  const original = await launchChromium(machine);
  const change = (method, ...args) => original.options.evaluate(([m, a]) => chrome.bookmarks[m](...a), [method, args]);

  const kitchen = await change('create', { parentId: '1', title: 'Kitchen' });
  const soup = await change('create', { parentId: kitchen.id, ...link('Soup') });
  const drinks = await change('create', { parentId: kitchen.id, title: 'Drinks' });
  await change('create', { parentId: drinks.id, ...link('Tea') });
  const stew = await change('create', { parentId: kitchen.id, ...link('Stew') });
  const pie = await change('create', { parentId: kitchen.id, ...link('Pie') });
  await expect.poll(mailCount).toBe(4);
  await original.pressButton();
  await expect.poll(original.popupText).toContain('Nothing new');
  const cake = await change('create', { parentId: kitchen.id, ...link('Cake') });
  await expect.poll(mailCount).toBe(5);

  await change('move', cake.id, { parentId: kitchen.id, index: 0 });
  await change('update', kitchen.id, { title: 'Cooking' });
  await change('move', stew.id, { parentId: kitchen.id, index: 0 });
  await change('move', pie.id, { parentId: '2' });
  await expect.poll(() => foldersOf('pie')).toEqual(['Other']);
  expect(await foldersOf('tea')).toEqual(['Toolbar/Cooking/Drinks']);
  await expect.poll(mailCount).toBe(6);

  const page = await original.open('save', `?${new URLSearchParams(link('Bread'))}`);
  await Promise.all([page.waitForEvent('close'), page.getByLabel('Tags').press('Enter')]);
  await change('create', { parentId: drinks.id, index: 0, ...link('Bread') });
  await change('create', { parentId: '2', index: 0, title: 'Soup', url: soup.url });
  await expect.poll(() => foldersOf('bread')).toEqual(['Toolbar/Cooking/Drinks']);
  expect(await foldersOf('soup')).toEqual(['Other', 'Toolbar/Cooking']);
  const tree = await original.options.evaluate(outline);
  expect(tree).toEqual([
    ...['Stew', 'Cake', 'Soup', 'Drinks/Bread', 'Drinks/Tea'].map((path) => `Toolbar/Cooking/${path}`),
    'Other/Soup',
    'Other/Pie',
  ]);
  await expect.poll(async () => (await machine.ok('status')).bookmarks.waiting).toBe(0);
  await original.close();

  const addressing = { id: 'a'.repeat(64), from: 'me@example.net', to: 'me@example.net', prefix: '' };
  const keyword = { title: 'Keyword', url: 'https://%s.example.org/', revised: '2020-01-01T00:00:00Z' };
  await dovecot.add('me', [bookmarkMessage(keyword, addressing).toString()], 'Bookmarks');
  const before = await mailCount();

  const firefox = await launchFirefox(await newMachine());
  const library = await firefox.open('library');
  await expect.poll(library.text).toContain('7 bookmarks');
  await library.click('Restore');
  await library.click('Add 8');
  await expect.poll(library.text).toMatch(/Added 7 bookmarks.*refused 1:Keyword/);
  expect(await firefox.evaluate(outline)).toEqual(tree);
  await firefox.pressButton();
  await expect.poll(firefox.popupText).toContain('Nothing new');
  expect(await mailCount()).toBe(before);
  await firefox.addBookmark({ parentId: 'menu________', ...link('Jam') });
  await library.click('Undo');
  await expect.poll(() => firefox.evaluate(outline)).toEqual(['Menu/Jam']);
  await expect.poll(mailCount).toBe(before + 1);

  const chromium = await launchChromium(await newMachine());
  const fresh = await chromium.open('library', '?q=soup');
  await fresh.getByText('Also in').waitFor();
  await inspectPage(fresh, 'library-two-folders');
  await fresh.getByRole('combobox', { name: 'Search the library' }).fill('-keyword');
  await fresh.getByRole('button', { name: 'Restore…' }).click();
  await fresh.getByRole('button', { name: 'Add 8' }).click();
  await fresh.getByText('Added 8').waitFor();
  // Chromium has no menu.
  const restored = await fresh.evaluate(outline);
  expect(restored.filter((path) => path !== 'Other/Menu/Jam')).toEqual(tree);
  expect(restored).toContain('Other/Menu/Jam');
  await chromium.pressButton();
  await expect.poll(chromium.popupText).toContain('Nothing new');
  expect(await mailCount()).toBe(before + 1);
  await fresh.getByRole('button', { name: 'Close' }).click();
  await fresh.getByRole('button', { name: 'Restore…' }).click();
  await fresh.getByText('0 bookmarks to add; 8 here already').waitFor();
}, 240_000);

async function browserWithMaildir() {
  const machine = signedInMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
  const [{ options }, { call }] = [await launchChromium(machine), await greetedPort(machine)];
  return {
    machine,
    options,
    create: (details) => options.evaluate((given) => chrome.bookmarks.create(given), details),
    titles: async () => (await call('library.search', { sort: 'own' })).hits.map(({ title }) => title),
  };
}

test('a bookmark that is made at the front of its folder is first in the library', async () => {
  const { create, titles } = await browserWithMaildir();
  for (const title of ['Soup', 'Stew']) await create({ parentId: '1', ...link(title) });
  await expect.poll(titles).toEqual(['Soup', 'Stew']);
  await create({ parentId: '1', index: 0, ...link('Cake') });
  await expect.poll(titles).toEqual(['Cake', 'Soup', 'Stew']);
});

test("a folder that has been given an excluded folder's id is not excluded", async () => {
  const { machine, options, create, titles } = await browserWithMaildir();
  await machine.ok('config', 'set', 'bookmarks.excludedFolders', '["Toolbar / Private"]');
  const { id, dateAdded } = await create({ parentId: '1', title: 'Recipes' });
  const pickedFolders = { [id]: { rule: 'Toolbar / Private', dateAdded: dateAdded - 60_000 } };
  await options.evaluate((values) => chrome.storage.local.set(values), { pickedFolders });
  await create({ parentId: id, ...link('Soup') });
  await expect.poll(titles).toEqual(['Soup']);
  expect(await machine.ok('config', 'get', 'bookmarks.excludedFolders')).toEqual(['Toolbar / Private']);
});
