import { expect, test } from 'vitest';
import { createMachine, numberedLinks, temporaryFolder } from '../support/machine.ts';
import { greetedPort } from '../support/port.ts';

test('tabs go into their folder in order on every computer, and known pages lose nothing', async () => {
  const to = `maildir:${temporaryFolder()}/Mail`;
  const [here, there] = await Promise.all([createMachine(), createMachine()].map((machine) => greetedPort(machine)));
  for (const { call } of [here, there]) await call('settings.set', { values: { 'bookmarks.to': to } });
  const [known, removed, fresh, last] = numberedLinks(4);
  const bookmarks = [known, removed].map((link) => ({ ...link, folder: ['Toolbar'], tags: ['kept'] }));
  await here.call('batch.bookmarks', { batch: 'b', bookmarks });
  await here.call('sync', { batch: 'b' });
  await here.call('library.remove', { url: removed.url });

  const folder = ['Saved tabs', '2026-03-14 09:30'];
  const links = [fresh, { ...known, title: '(3) Inbox' }, fresh, removed, { url: 'nonsense', title: '' }, last];
  const save = () => here.call('library.save-tabs', { folder, links });
  expect(await save()).toMatchObject({ saved: 4, unusable: 1, delivered: 3 });
  expect(await save()).toMatchObject({ saved: 4, delivered: 0 });

  await there.call('pull', {});
  for (const { call } of [here, there]) {
    const { links: tree } = await call('library.tree', {});
    const inFolder = (name) =>
      tree.filter((link) => link.folder[0] === name).map(({ title, tags }) => [title, ...tags]);
    expect(inFolder('Saved tabs')).toEqual([['Page 2'], ['Page 0', 'kept'], ['Page 1', 'kept'], ['Page 3']]);
    expect(inFolder('Toolbar')).toHaveLength(2);
  }

  await here.call('settings.set', { values: { 'bookmarks.excludedFolders': ['saved tabs'] } });
  await expect(save()).rejects.toThrow('is excluded');
});
