import { expect, test } from 'vitest';
import { atTime, createMachine, netscapeHtml } from '../support/machine.ts';
import { startSmtp } from '../support/smtp.ts';
import { article, startSite } from '../support/web.ts';

function machineWith(to = 'maildir:mail') {
  const machine = createMachine();
  const settings = {
    bookmarks: { to: to.replace('maildir:', `maildir:${machine.home}/`) },
    secrets: { keychain: false },
  };
  machine.write('state/settings.json', JSON.stringify(settings));
  return machine;
}

test('save keeps a private page that was typed, and check-links asks for it only with --private', async () => {
  const site = await startSite({ '/': article('Soup', 'Boil water') });
  const machine = machineWith();
  const url = site.url();
  expect(await machine.ok('save', url, '--tag', 'a', '--tag', 'b', '--note', 'Sunday')).toMatchObject({
    total: 1,
    delivered: 1,
  });
  expect(await machine.ok('show', url)).toMatchObject({
    title: 'Soup',
    tags: ['a', 'b'],
    note: 'Sunday',
    text: expect.stringContaining('Boil water'),
  });
  site.pages['/'] = 410;
  expect(await machine.ok('check-links')).toMatchObject([{ url, status: 'skipped' }]);
  expect((await machine.run('check-links', '--privat')).code).toBe(2);
  expect(site.requests).toHaveLength(1);
  expect((await machine.run('check-links', '--private')).stdout).toMatch(
    /^gone +http.* 410\n1 gone.\n1 link will be marked/,
  );
  expect(await atTime(machine, 86_400_000).ok('check-links', 'soup', '-stew', '--private')).toMatchObject([
    { url, status: 'gone' },
  ]);
  expect(await machine.ok('search', 'is:gone')).toMatchObject([{ url }]);
});

test('--keep-text stays within the sending limits, and what waits is sent later', async () => {
  const sites = await Promise.all(
    [1, 2, 3].map((last) => startSite({ '/': article('A', 'Words') }, `127.0.0.${last}`)),
  );
  const smtp = await startSmtp();
  const machine = machineWith(smtp.url);
  await machine.ok(
    'sync',
    machine.write('b.html', netscapeHtml(sites.map((site) => ({ title: 'A', url: site.url() })))),
  );
  const { code, stdout } = await machine.run('check-links', '--private', '--keep-text', '--per-day', '4');
  expect([code, stdout]).toEqual([75, '3 alive.\nKept the text of 3 pages.\n2 still to be mailed.\n']);
  expect((await machine.ok('retry', '--per-day', '0')).delivered).toBe(2);
});
