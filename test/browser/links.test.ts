import { expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.ts';
import { atTime, createMachine } from '../support/machine.ts';
import { inspectPage } from '../support/pages.ts';
import { article, startSite } from '../support/web.ts';

test('the library page checks links, and offers what is left of gone and moved ones', async () => {
  const gone = await startSite({ '/soup': article('Winter soup', 'Boil water') });
  const moved = await startSite(
    { '/old': [301, { location: '/bread' }], '/bread': article('Bread', 'Knead') },
    '127.0.0.2',
  );
  const slow = await startSite({ '*': () => {} }, '127.0.0.3');
  const machine = atTime(createMachine(), -2 * 86_400_000);
  await machine.ok('config', 'set', 'bookmarks.to', `maildir:${machine.home}/mail`);
  await machine.ok('save', gone.url('/soup'));
  gone.pages['/soup'] = 404;
  await machine.ok('check-links', '--private');
  const links = [
    { url: moved.url('/old'), title: 'Sourdough bread', folder: ['Menu'], tags: ['baking'], note: 'For Sunday' },
    ...['/a', '/b'].map((path) => ({ url: slow.url(path), title: 'A slow site', folder: ['Menu'], tags: [] })),
  ];
  await atTime(machine, 0).ok('sync', machine.write('b.json', JSON.stringify(links)));

  const page = await (await launchChromium(machine)).open('library');
  const click = (name) => page.getByRole('button', { name, exact: true }).click();
  await click('Check links…');
  await page.getByLabel('Include addresses on my own network').check();
  await page.getByLabel('Keep and mail the text').check();
  await click('Check 4 links');
  await page.getByText('2 of 4').waitFor();
  await inspectPage(page, 'links-checking');
  await click('Stop');
  await page.getByText('Stopped. 1 moved, 1 gone. Kept the text of 1 page.').waitFor();
  slow.pages['*'] = 403;
  await click('Carry on');
  await page.getByText('1 moved, 1 gone, 2 unknown.').waitFor();
  expect([gone.requests.length, moved.requests.length]).toEqual([3, 2]);
  await inspectPage(page, 'links-checked');

  await click('Show 1 gone link');
  expect(await page.getByRole('link', { name: 'Wayback Machine' }).getAttribute('href')).toMatch(
    new RegExp(`^https://web.archive.org/web/\\d{14}/${gone.url('/soup')}$`),
  );
  await page.getByRole('link', { name: 'Read the kept text' }).waitFor();
  await inspectPage(page, 'links-gone');

  await page.getByRole('combobox', { name: 'Search the library' }).fill('is:moved');
  await page.getByText('This page has moved').waitFor();
  await inspectPage(page, 'links-moved');
  await click('Use the new address');
  await page.getByText('Nothing matches.').waitFor();
  expect(await machine.ok('show', moved.url('/bread'))).toMatchObject({
    ...links[0],
    url: moved.url('/bread'),
    text: expect.stringContaining('Knead'),
  });
});
