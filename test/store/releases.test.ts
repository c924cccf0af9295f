import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createMachine } from '../support/machine.ts';

/** What a release wrote is never edited or made again. A new format gets a new folder. */
describe.each(readdirSync('test/fixtures').filter((name) => name.startsWith('release-')))('%s', (release) => {
  const fixture = (name) => resolve('test/fixtures', release, name);
  const bookmarks = JSON.parse(readFileSync(fixture('bookmarks.json'), 'utf8'));

  test('its store and settings open whole', async () => {
    const machine = createMachine();
    cpSync(fixture(''), machine.state, { recursive: true });
    expect(await machine.ok('search', '')).toEqual(bookmarks);
    expect(await machine.ok('sync', fixture('bookmarks.json'), '--dry-run')).toMatchObject({
      alreadyDelivered: 2,
      waiting: 0,
    });
    expect(await machine.ok('upload', fixture('old.mbox'), '--to', 'home', '--dry-run')).toMatchObject({
      alreadyDelivered: 1,
    });
    expect(await machine.ok('status')).toMatchObject({
      bookmarks: { to: 'me@example.net', excludedFolders: ['Private'] },
      refused: [{ label: 'Refused', reason: '554 5.7.1 No' }],
      sources: [{ name: 'old', tag: '[old] ', delete: 'confirmed', lastRun: { unconfirmed: 1 } }],
    });
  });

  test('its bookmark email is read whole', async () => {
    const machine = createMachine();
    machine.write('Mail/cur/1', readFileSync(fixture('bookmark.eml')));
    machine.write('Mail/new/.keep', '');
    await machine.ok('pull', 'maildir:Mail');
    expect(await machine.ok('search', '')).toEqual([bookmarks[0]]);
  });
});

test("release 0.2's removed entry comes back with its tags and its page's text", async () => {
  const machine = createMachine();
  cpSync('test/fixtures/release-0.2', machine.state, { recursive: true });
  const removed = await machine.ok('removed', 'list');
  expect(removed).toMatchObject([{ title: 'Soup', tags: ['winter'] }]);
  await machine.ok('config', 'set', 'bookmarks.to', 'maildir:Mail');
  await machine.ok('removed', 'restore', removed[0].url);
  expect((await machine.run('show', removed[0].url)).stdout).toContain('Simmer the parsnips');
});
