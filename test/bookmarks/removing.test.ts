import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseChanges } from '../../native-host/library/format/change-message.ts';
import { CHANGES_MARKER, MARKER } from '../../native-host/library/format/markers.ts';
import { digestOf } from '../../native-host/library/format/text-part.ts';
import { likenessOf } from '../../native-host/library/model/duplicates.ts';
import { link, only, sharedMaildir } from '../support/computers.ts';
import { startSmtp } from '../support/smtp.ts';

const rye = link('Rye', 'Oven', { tags: ['bread'], note: 'Slow.', keyword: 'r', added: '2020-01-01T00:00:00Z' });
const pie = link('Pie', 'Oven');
const TREE = [rye, pie, { ...rye, folder: ['Work'] }];
const text = 'Feed the "starter" twice.\n\n漢字';

async function arrange() {
  const mailbox = sharedMaildir();
  const here = await mailbox.computer();
  await here.sync(TREE);
  await here.call('library.save', { url: rye.url, title: 'My rye', text, readLater: true });
  const emptyTrash = () => rmSync(join(mailbox.path, '.Trash'), { recursive: true });
  return { ...mailbox, here, emptyTrash, before: await here.tree() };
}

test('a removed entry is in the list on every computer, and a new one brings it back whole', async () => {
  const { here, before, newComputer, emptyTrash, messages } = await arrange();
  const there = await newComputer();
  expect(await here.call('entries.remove', only(rye))).toMatchObject({ changed: 1, delivered: 1, moved: 2 });
  emptyTrash();
  expect(messages().filter((message) => message.includes(MARKER))).toHaveLength(1);
  for (const computer of [here, there]) expect(await computer.call('verify')).toMatchObject({ missing: 0 });
  const fresh = await newComputer();
  for (const computer of [here, there, fresh]) {
    expect([await computer.titles(), await computer.titles({ removed: true })]).toEqual([['Pie'], ['My rye']]);
    expect(await computer.titles({ query: 'starter' })).toEqual([]);
  }
  expect(await fresh.call('library.lookup', rye)).toMatchObject({ entry: null, removed: { entry: { note: 'Slow.' } } });

  await fresh.call('entries.bring-back', only(rye));
  expect(messages().filter((message) => message.includes(MARKER))).toHaveLength(2);
  for (const computer of [here, there, fresh, await newComputer()]) {
    await computer.call('pull');
    expect([await computer.tree(), await computer.call('library.text', rye)]).toEqual([before, text]);
    expect(await computer.call('verify')).toMatchObject({ missing: 0 });
    expect(await computer.titles({ removed: true })).toEqual([]);
  }
});

test('no sync brings it back, and a source that shows it for the first time is told why; saving does', async () => {
  const { here, computer, emptyTrash } = await arrange();
  await here.call('entries.remove', only(rye));
  emptyTrash();
  const changed = [{ ...rye, title: 'Renamed', tags: ['new'] }, pie];
  expect(await here.sync(changed)).toMatchObject({ delivered: 0, notices: [] });
  const fresh = await computer();
  const notices = [expect.stringContaining('removed entries: 1 bookmark')];
  expect(await fresh.sync(TREE)).toMatchObject({ delivered: 0, notices });
  expect([await here.titles(), await fresh.titles()]).toEqual([['Pie'], ['Pie']]);
  await fresh.call('library.save', { url: rye.url, tags: ['again'] });
  await here.call('pull');
  expect(await here.entry(rye)).toMatchObject({ title: 'My rye', tags: ['bread', 'again'], note: 'Slow.' });
});

test('forgetting it in the history lets the next sync bring it back', async () => {
  const { here, before } = await arrange();
  await here.call('entries.remove', only(rye));
  await here.ok('history', 'forget', rye.url);
  await here.sync(TREE);
  expect(await here.tree()).toEqual(before);
});

test('mailing its link brings it back, unless the mail is older than the removal', async () => {
  const { here, path } = await arrange();
  await here.call('entries.remove', only(rye));
  for (const part of ['cur', 'new']) mkdirSync(join(path, '.Sent', part), { recursive: true });
  for (const [name, date, titles] of [
    ['old', Date.now() - 60_000, []],
    ['new', Date.now() + 60_000, ['My rye']],
  ]) {
    const header = `From: me@example.net\nTo: me@example.net\nDate: ${new Date(date).toUTCString()}`;
    writeFileSync(join(path, '.Sent/new', name), `${header}\n\n${rye.url}\n`);
    await here.call('pull');
    expect(await here.titles({ query: 'rye' })).toEqual(titles);
  }
});

test('with SMTP alone, a removal is mailed and no message is moved', async () => {
  const [here, smtp] = [await sharedMaildir().computer(), await startSmtp()];
  await here.ok('account', 'add', 'relay', '--address', 'me@example.net', '--smtp', `smtp://127.0.0.1:${smtp.port}`);
  await here.call('settings.set', { values: { 'bookmarks.to': 'relay' } });
  await here.sync([pie]);
  expect(await here.call('entries.remove', only(pie))).toMatchObject({ changed: 1, delivered: 1, moved: 0 });
  expect(await smtp.subjects()).toEqual(['Bk-Mrk:Changes to 1 bookmark', 'Bk-Mrk:Pie']);
});

test('changes are undone one after another, across a removal', async () => {
  const { here, before, newComputer, emptyTrash } = await arrange();
  const tagged = await here.call('entries.edit', { ...only(rye), addTags: ['x'], folder: ['Elsewhere'] });
  const removed = await here.call('entries.remove', only(rye));
  emptyTrash();
  for (const { change } of [removed, tagged]) await here.call('entries.undo', { change });
  expect([await here.tree(), await (await newComputer()).tree()]).toEqual([before, before]);
});

test('a note that another computer added meanwhile is there when the entry comes back', async () => {
  const { here, newComputer } = await arrange();
  const there = await newComputer();
  await here.call('entries.remove', only(rye));
  await there.call('library.save', { url: rye.url, title: 'My rye', note: 'Slow.\n\nUnseen.' });
  await here.call('pull');
  expect(await here.entry(rye)).toBeNull();
  await here.call('entries.bring-back', { entries: { matching: { removed: true } } });
  expect(await here.entry(rye)).toMatchObject({ note: 'Slow.\n\nUnseen.' });
});

test.each(['a repair', 'a change of mailbox'])('the list outlasts %s', async (event) => {
  const { here, before, path, newComputer } = await arrange();
  await here.call('entries.remove', only(rye));
  const next = sharedMaildir();
  if (event === 'a repair') {
    for (const name of readdirSync(path)) rmSync(join(path, name), { recursive: true });
    await here.call('verify', { repair: true });
  } else {
    await here.call('settings.set', { values: { 'bookmarks.to': `maildir:${next.path}` } });
    await here.call('retry');
    expect(next.messages()).toHaveLength(2);
  }
  const fresh = await (event === 'a repair' ? newComputer() : next.newComputer());
  expect(await fresh.titles()).toEqual(['Pie']);
  await fresh.call('entries.bring-back', only(rye));
  expect([await fresh.tree(), await fresh.call('library.text', rye)]).toEqual([before, text]);
});

test('the longest texts go in messages below 1 MiB', async () => {
  const { here, messages, newComputer, emptyTrash } = await arrange();
  const texts = [
    randomBytes(370_000).toString('base64'),
    `${'"\\'.repeat(240_000)}`,
    randomBytes(370_000).toString('base64'),
  ];
  const links = texts.map((each, at) => link(`long${at}`, '', { text: each }));
  for (const each of links) await here.call('library.save', each);
  expect(await here.call('entries.remove', only(...links))).toMatchObject({ delivered: 2 });
  emptyTrash();
  for (const message of messages()) expect(message.length).toBeLessThan(1024 * 1024);
  const fresh = await newComputer();
  await fresh.call('entries.bring-back', only(...links));
  for (const each of links) expect(await fresh.call('library.text', each)).toBe(each.text);
});

test('a message with another text than it names, or with too much, is damaged', () => {
  const long = 'a'.repeat(500_000);
  const line = (digest) =>
    JSON.stringify({ ...pie, revised: rye.added, text: digest, packed: deflateRawSync(long).toString('base64') });
  const parsed = (...lines) => parseChanges([...lines, CHANGES_MARKER].join('\n'));
  expect(parsed(line(digestOf(long))).pages).toHaveLength(1);
  expect(parsed(line(digestOf('other')))).toBeUndefined();
  expect(parsed(...Array(17).fill(line(digestOf(long))))).toBeUndefined();
});

test('likely duplicates differ only by scheme, www, a final slash or tracking', () => {
  const same = ['http://www.example.org/a/?id=1&utm_source=x', 'https://EXAMPLE.org/a?fbclid=2&id=1'];
  const others = ['a?id=2', 'A?id=1', 'a?id=1#/b', 'a?id=1&ref=main'].map((rest) => `https://example.org/${rest}`);
  const all = [...same, ...others, 'https://example.org:8443/a?id=1', 'ftp://example.org/a?id=1'];
  expect(likenessOf(same[0])).toBe(likenessOf(same[1]));
  expect(new Set(all.map(likenessOf)).size).toBe(all.length - 1);
});

test('merging duplicates loses nothing, and can be undone', async () => {
  const { here, newComputer, emptyTrash } = await arrange();
  const plain = link('Rye/', 'Bakery', {
    title: '',
    tags: ['BREAD', 'own'],
    note: 'Mine.',
    added: '2024-01-01T00:00:00Z',
  });
  const tracked = link('Rye?utm_medium=x', 'Oven', { note: 'Slow.\n\nThird.', url: 'http://example.org/Rye?gclid=1' });
  await here.sync([plain, tracked], 'two');
  const before = await here.tree();
  const urls = [rye.url, plain.url, tracked.url];
  expect(await here.call('library.duplicates')).toMatchObject({ total: 1, groups: [urls.map((url) => ({ url }))] });
  expect((await here.call('library.lookup', { url: 'http://www.example.org/Rye' })).similar).toHaveLength(3);

  const { change, ...summary } = await here.call('entries.merge', { keep: plain.url, others: urls });
  expect(summary).toMatchObject({ delivered: 1, moved: 3 });
  emptyTrash();
  const fresh = await newComputer();
  for (const computer of [here, fresh]) {
    expect(await computer.entry(plain)).toEqual({
      ...rye,
      url: plain.url,
      title: 'My rye',
      otherFolders: [['Work'], ['Bakery']],
      tags: ['BREAD', 'own'],
      note: 'Mine.\n\nSlow.\n\nThird.',
      readLater: true,
    });
    expect(await computer.call('library.text', plain)).toBe(text);
    expect(await computer.titles({ removed: true })).toHaveLength(2);
  }
  await fresh.call('entries.undo', { change });
  expect([await fresh.tree(), await fresh.call('library.text', plain)]).toEqual([before, null]);
  expect((await fresh.run('duplicates', 'merge', rye.url)).stdout).toContain('Merged 3 entries.');
  expect(await fresh.ok('duplicates', 'list')).toEqual([]);
});
