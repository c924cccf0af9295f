import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { favoritesIn } from '../../native-host/platform/favorites.ts';
import { describeSystem } from '../../native-host/platform/system.ts';
import { createMachine } from '../support/machine.ts';

const fixture = (name) => readFileSync(`test/fixtures/bookmarks/${name}`);

function withBrowsers() {
  const machine = createMachine();
  machine.write('.config/google-chrome/Default/Bookmarks', fixture('chromium.json'));
  machine.write(
    '.config/google-chrome/Profile 1/AccountBookmarks',
    fixture('chromium.json').toString().replace('Soupe', 'Potage'),
  );
  machine.write(
    '.config/google-chrome/Local State',
    JSON.stringify({ profile: { info_cache: { 'Profile 1': { name: 'Work' } } } }),
  );
  machine.write(
    'snap/firefox/common/.mozilla/firefox/profiles.ini',
    '[Profile0]\nName=old\nPath=a.old\nDefault=1\n[Profile1]\nName=new\nPath=b.new\n[Install4F]\nDefault=b.new',
  );
  for (const folder of ['a.old', 'b.new'])
    machine.write(`snap/firefox/common/.mozilla/firefox/${folder}/places.sqlite`, fixture('places.sqlite'));
  return machine;
}

test('reads a browser by name, and says when it has other profiles', async () => {
  const machine = withBrowsers();
  expect((await machine.run('read', 'firefox')).stderr).toContain('Read Firefox (new). Choose among "new", "old"');
  expect((await machine.ok('read', 'chrome', '--profile', 'work'))[0].title).toContain('Potage');
  expect((await machine.ok('read', 'chrome:Default'))[0].title).toContain('Soupe');
  expect(await machine.attempt('read', 'edge')).toMatchObject({ code: 1, error: { code: 'not-found' } });
});

test('with no source, sync offers all that it finds', async () => {
  const machine = withBrowsers();
  const offer = await machine.run('sync', '--to', 'maildir:~/Mail');
  expect(offer).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Found Chrome (Default), Chrome (Work), Firefox (new), Firefox (old).'),
  });
  expect(await machine.ok('sync', '--to', 'maildir:~/Mail', '--yes')).toMatchObject({ inSource: 6, delivered: 3 });
});

test('a profile with only encrypted bookmarks points to the extension', async () => {
  const machine = createMachine();
  machine.write('.config/chromium/Default/EncryptedBookmarks2', 'v10\x01\x02');
  expect(await machine.run('read', 'chromium')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/encrypted.*extension/),
  });
});

test('finds redirected Favorites in an export of the registry', () => {
  const hex = Buffer.from('%UserProfile%\\OneDrive\\Избранное\0', 'utf16le')
    .toString('hex')
    .replace(/../g, '$&,')
    .replace(/.{60}/g, '$&\\\r\n  ');
  const system = describeSystem('windows', 'C:\\Users\\Zoë', { USERPROFILE: 'C:\\Users\\Zoë' });
  expect(favoritesIn(`"Desktop"="D:"\r\n"Favorites"=hex(2):${hex}\r\n"Fonts"="F:"`, system)).toBe(
    'C:\\Users\\Zoë\\OneDrive\\Избранное',
  );
  expect(favoritesIn('"Favorites"="\\\\\\\\server\\\\Fav"', system)).toBe('\\\\server\\Fav');
});
