import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createMachine, netscapeHtml, numberedLinks } from '../support/machine.ts';

async function arrange(links = numberedLinks(3)) {
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
  const file = machine.write('b.html', netscapeHtml(links));
  const titles = async () => (await machine.ok('history', 'list')).map(({ title }) => title);
  return { machine, titles, sync: () => machine.ok('sync', file) };
}

test('a forgotten bookmark is sent again, as a new message', async () => {
  const { machine, sync, titles } = await arrange();
  await sync();
  expect(await machine.attempt('history', 'forget', 'Page 0', 'Nonesuch')).toMatchObject({ code: 1 });
  expect(await machine.ok('history', 'forget', 'HTTPS://example.org/1')).toEqual({ forgotten: 1 });
  expect(await titles()).toEqual(['Page 0', 'Page 2']);
  expect(await sync()).toMatchObject({ delivered: 1 });
  expect(readdirSync(join(machine.home, 'Mail/new'))).toHaveLength(4);
});

test('edit applies the difference, and restore takes it back', async () => {
  const { machine, sync, titles } = await arrange();
  await sync();
  machine.env.EDITOR = `sed -i -e '/Page 0/d' -e '$a https://example.org/9 Added by hand'`;
  expect(await machine.ok('history', 'edit')).toEqual({ forgotten: 1, added: 1 });
  expect(await titles()).toEqual(['Page 1', 'Page 2', 'Added by hand']);
  await machine.ok('history', 'restore');
  expect(await titles()).toEqual(['Page 0', 'Page 1', 'Page 2']);
  expect(await sync()).toMatchObject({ delivered: 0 });
});

test.each([
  [`sed -i -e '/Page 0/d' -e '$a oops'`, 'Line 5'],
  ['false', 'did not finish'],
  ['truncate -s 0', 'empty'],
])('an edit with %s changes nothing', async (editor, words) => {
  const { machine, sync, titles } = await arrange();
  await sync();
  machine.env.EDITOR = editor;
  expect(await machine.run('history', 'edit')).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  expect(await titles()).toHaveLength(3);
});

test('what Bookmarks02 sent is not sent again, whatever its low bytes look like', async () => {
  // The low bytes of 上 and 一 are a line feed and a NUL.
  const old = ['Café  menu ', 'Привет', '早上一好', ''].map((title, index) => ({
    title,
    url: `http://example.org/${index}`,
  }));
  const { machine, sync, titles } = await arrange([...old, { title: 'New', url: 'http://example.org/0' }]);
  const file = machine.write(
    'BkMrkHistory.txt',
    Buffer.from(old.map(({ title, url }) => `${title}${url}\r\n`).join(''), 'latin1'),
  );
  expect(await machine.ok('history', 'import', file)).toEqual({ imported: 4 });
  expect(await sync()).toMatchObject({ delivered: 1, alreadyDelivered: 4 });
  expect(await titles()).toEqual(['Café  menu', 'Привет', '早上一好', '', 'New']);
  expect(await machine.attempt('history', 'import', 'b.html')).toMatchObject({
    code: 1,
    error: { code: 'bad-source' },
  });
});

test('bookmarks that wait are withdrawn by forget, and by an import that has them', async () => {
  const machine = createMachine();
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:~/Mail');
  const links = numberedLinks(3).with(1, { title: 'Café', url: 'https://example.org/1' });
  await machine.run('sync', machine.write('b.html', netscapeHtml(links)), '--per-day', '1');
  await machine.ok('history', 'import', machine.write('BkMrkHistory.txt', 'Caféhttps://example.org/1\r\n'));
  await machine.ok('history', 'forget', 'Page 2');
  expect(await machine.ok('retry')).toMatchObject({ total: 0 });
});
