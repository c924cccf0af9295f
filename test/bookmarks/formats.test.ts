import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { bookmarkDate } from '../../native-host/importing/dates.ts';
import { readPath } from '../../native-host/importing/sources.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';
import { folderMatcher } from '../../native-host/protocol/lists.ts';
import { createMachine, netscapeHtml, numberedLinks } from '../support/machine.ts';
import { samples } from '../support/samples.ts';

const FIXTURES = 'test/fixtures/bookmarks';
const added = '2005-08-31T12:00:00Z';
const bare = { title: '', folder: [], tags: [], note: '', added: null };
const soup = { ...bare, url: 'https://example.org/soup', title: "Soupe à l'oignon", added };
const bread = { ...bare, url: 'https://example.org/bread' };
const tags = ['food', 'winter'];
const inSafari = [{ ...soup, url: 'https://example.org/soup?a=1&b=2', folder: ['Toolbar'] }];
const inFirefox = [{ ...soup, folder: ['Menu'], tags }];

const EXPECTED = {
  'export.html': [
    {
      url: 'https://example.org/?a=1&copy=2&region=x',
      title: 'Crème <brûlée> – 3 < 4',
      folder: ['Toolbar', 'Küche & Café'],
      tags: ['food', 'slow cooking'],
      note: 'First line\nsecond, with an anchor<script>',
      added,
    },
    { ...bare, url: 'https://%s.example.org/', title: 'Keyword', note: "Scuttle's note", keyword: 'k' },
    {
      ...bare,
      url: 'javascript:alert(%22hi%22)',
      title: 'Bookmarklet',
      tags: ['tool'],
      note: 'Says hi\nRarely',
      added,
    },
  ],
  'pocket.html': [
    { ...soup, tags, readLater: true },
    { ...bread, title: 'Bread', readLater: true },
  ],
  'pocket.csv': [
    { ...soup, title: "Soupe à\nl'oignon", tags, readLater: true },
    { ...bare, url: 'https://example.org/pan', title: 'A 5" pan' },
    { ...bread, title: 'Bread, plain', readLater: true },
  ],
  'instapaper.csv': [{ ...soup, folder: ['Read/Later'], tags: ['food', 'cold, wet days'], note: 'Cook slowly' }],
  'raindrop.csv': [{ ...soup, folder: ['Home', 'Kitchen'], tags, note: 'Cook slowly' }],
  'pinboard.json': [{ ...soup, tags, note: 'Cook slowly' }, bread],
  'chromium.json': [
    { ...soup, folder: ['Toolbar', 'Cuisine'] },
    { ...bread, folder: ['Mobile'] },
  ],
  'firefox.json': inFirefox,
  'firefox.jsonlz4': inFirefox,
  'places.sqlite': inFirefox,
  'safari.plist': inSafari,
  'safari-binary.plist': inSafari,
  'Wide.URL': [{ ...bare, url: 'https://example.org/日本#a=b', title: 'Wide' }],
  'Bread.webloc': [{ ...bread, title: 'Bread' }],
};

const readBytes = (bytes, name = 'file', options = {}) => readPath(createMachine().write(name, bytes), options);

test.each(readdirSync(FIXTURES))('reads %s', async (name) => {
  expect((await readPath(join(FIXTURES, name))).bookmarks).toEqual(EXPECTED[name]);
});

const SAVED_AS = {
  'UTF-8 with a BOM and CRLF': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
  'old Mac line ends': (text) => text.replaceAll('\n', '\r'),
  'UTF-16 with a BOM': (text) => iconv.encode(text, 'utf-16be', { addBOM: true }),
  'UTF-16 without one': (text) => iconv.encode(text, 'utf-16le'),
  'Windows-1252': (text) => iconv.encode(text, 'windows-1252'),
};

describe.each(Object.keys(SAVED_AS))('saved as %s', (way) => {
  test.each(Object.keys(EXPECTED).filter((name) => !/binary|lz4|sqlite/.test(name)))(
    '%s reads the same',
    async (name) => {
      expect((await readBytes(SAVED_AS[way](readFileSync(join(FIXTURES, name), 'utf8')), name)).bookmarks).toEqual(
        EXPECTED[name],
      );
    },
  );
});

test('a legacy code page is taken from the file, else from the user, else guessed with a notice', async () => {
  const html = netscapeHtml([{ title: 'Привет', url: 'https://example.org/' }]);
  const [declared, undeclared] = [html.replace('UTF-8', 'windows-1251'), html.replace(/<META.*/, '')].map((text) =>
    iconv.encode(text, 'windows-1251'),
  );
  expect(await readBytes(declared)).toMatchObject({ bookmarks: [{ title: 'Привет' }], notices: [] });
  expect(await readBytes(undeclared, 'file', { encoding: 'cp1251' })).toMatchObject({
    bookmarks: [{ title: 'Привет' }],
    notices: [],
  });
  expect(await readBytes(undeclared)).toMatchObject({
    bookmarks: [{ title: 'Ïðèâåò' }],
    notices: [expect.stringContaining('Windows-1252')],
  });
});

test('a CSV from a spreadsheet has a title row, semicolons and unclear dates', async () => {
  const reading = await readBytes(
    'My links;;\n\n Title ;URL;Time Added\nBread;https://example.org/bread;01/02/2024\n;;\n',
  );
  expect(reading).toMatchObject({
    bookmarks: [{ ...bread, title: 'Bread' }],
    skipped: [],
    notices: [expect.stringContaining('01/02/2024')],
  });
});

test('lists the entries that it skips', async () => {
  expect((await readPath(join(FIXTURES, 'export.html'))).skipped.map(({ reason }) => reason)).toEqual([
    'separator',
    'saved query',
    'separator',
    'no absolute URL',
  ]);
  expect((await readPath(join(FIXTURES, 'pocket.csv'))).skipped).toMatchObject([
    { reason: 'unreadable', label: expect.stringContaining('Never closed') },
  ]);
});

test.each([
  ['<html><body><a href="https://example.org/">A web page</a></body></html>', 'not a bookmark file'],
  ['{"name": "mailmarks"}', 'not a bookmark file'],
  ['{"roots": {', 'cut off'],
  ['PK\x03\x04', 'compressed archive'],
  ['', 'empty'],
])('refuses %j', async (content, words) => {
  await expect(readBytes(content, 'thing.html')).rejects.toMatchObject({
    code: 'bad-source',
    message: expect.stringMatching(`thing.html: .*${words}`),
  });
});

test('reads a Favorites tree past bad files, companions and link loops', async () => {
  const machine = createMachine();
  const root = join(machine.home, 'Favorites');
  const shortcut = (url) => `[InternetShortcut]\r\nURL=${url}\r\n`;
  machine.write('Favorites/Money/Bank v1.2.website', shortcut('https://bank.example/'));
  machine.write('Favorites/Money/._Bank.url', '\0\x05');
  machine.write('Favorites/Broken.url', '\0\x01\x02');
  machine.write('Favorites/desktop.ini', '[.ShellClassInfo]');
  writeFileSync(Buffer.from(`${root}/Caf\xe9.url`, 'latin1'), shortcut('https://cafe.example/'));
  symlinkSync(root, join(root, 'Money/Loop'));
  symlinkSync(join(root, 'Money'), join(root, 'Alias'));
  expect(await readPath(root)).toMatchObject({
    bookmarks: [
      { title: 'Café', folder: [] },
      { title: 'Bank v1.2', folder: ['Money'], url: 'https://bank.example/' },
    ],
    skipped: [{ label: 'Broken.url', reason: 'unreadable' }],
  });
});

test.each(readdirSync(FIXTURES))('%s, cut or altered, gives a result or a clear error', (name) => {
  const original = readFileSync(join(FIXTURES, name));
  const machine = createMachine();
  const place = fc.nat(original.length - 1);
  const edits = fc.array(
    fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255, ...Buffer.from('"<>[]{},\n')))),
    { maxLength: 8 },
  );
  return fc.assert(
    fc.asyncProperty(edits, fc.option(place, { freq: 2, nil: undefined }), async (changes, end) => {
      const bytes = Buffer.from(original);
      for (const [at, byte] of changes) bytes[at] = byte;
      const result = await readPath(machine.write(name, bytes.subarray(0, end))).catch((error) => error);
      if (result instanceof MailmarksError) expect(['bad-source', 'too-large']).toContain(result.code);
      else expect(result).toHaveProperty('bookmarks');
    }),
    { numRuns: 300 },
  );
});

const ROLES = {
  'Personal toolbar': 'Toolbar',
  'Bookmarks Toolbar': 'Toolbar',
  Bookmarks: 'Toolbar',
  'Bookmarks bar': 'Toolbar',
  BookmarksBar: 'Toolbar',
  'Other bookmarks': 'Other',
  'Bookmarks Menu': 'Menu',
  'com.apple.ReadingList': 'Reading List',
};
const outside = samples('bookmarks');
describe.skipIf(outside.length === 0)('files from other programs', () => {
  test.each(outside)('$name', async ({ path, expected }) => {
    const { bookmarks } = await readPath(path);
    expect(bookmarks.map(({ url }) => url)).toEqual(expected.urls);
    for (const spot of expected.spot) {
      const folder = spot.folder.map((name, depth) => (depth === 0 && ROLES[name]) || name);
      expect(bookmarks.map(({ readLater: _, ...bookmark }) => bookmark)).toContainEqual({
        ...spot,
        folder,
        added: spot.added && new Date(spot.added * 1000).toISOString().replace('.000', ''),
      });
    }
  });
});

test.each(['<?php echo', '<!-- means', 'if a<b', '<![CDATA['])('%j in a title and a note stays text', async (text) => {
  const links = numberedLinks(3).with(1, { title: text, note: text, url: 'https://example.org/1' });
  expect((await readBytes(netscapeHtml(links))).bookmarks).toMatchObject(links);
});

test.each([
  ['an unclosed attribute', netscapeHtml(numberedLinks(3)).replace('/1" ADD_DATE="1125489600"', '/1'), [0, 2]],
  ['a cut title', netscapeHtml(numberedLinks(2)).replace(/e 1<.*/s, ''), [0]],
  ['a cut row', 'url,title\nhttps://example.org/0,Zero\nhttps://exa', [0]],
  [
    'two stray quotes',
    'url,title\nhttps://example.org/0,"Zero\nhttps://example.org/1,One\nhttps://example.org/2,12"\n',
    [1, 2],
  ],
])('%s costs one entry, which is listed', async (_, text, kept) => {
  expect(await readBytes(text)).toMatchObject({
    bookmarks: kept.map((number) => ({ url: `https://example.org/${number}` })),
    skipped: [{ reason: 'unreadable' }],
  });
});

test.each([
  ['junk 2020', null],
  ['2021-02-30', null],
  ['abc '.repeat(50_000), null],
  ['2020-01-02 10:00:00+02', '2020-01-02T08:00:00Z'],
  ['Thu Jan 02 2020 10:00:00 GMT+0100 (CET)', '2020-01-02T09:00:00Z'],
  ['2 January 2020', '2020-01-02T00:00:00Z'],
])('reads written date %#', (text, date) => {
  expect(bookmarkDate(text)).toBe(date);
});

test('names in a Favorites folder follow --encoding, and a declared ISO-2022-JP is read', async () => {
  const { home } = createMachine();
  writeFileSync(Buffer.from(`${home}/\xcc\xe8\xf0.url`, 'latin1'), '[InternetShortcut]\nURL=https://example.org/');
  expect((await readPath(home, { encoding: 'cp1251' })).bookmarks[0].title).toBe('Мир');
  expect((await readPath(home)).notices).toEqual([expect.stringContaining('Windows-1252')]);
  const html = netscapeHtml([{ title: '\x1b$BF|K\\\x1b(B', url: 'https://example.org/' }]);
  expect((await readBytes(html.replace('UTF-8', 'ISO-2022-JP'))).bookmarks[0].title).toBe('日本');
});

test('one bad file in a Chromium profile does not cost the other', async () => {
  const machine = createMachine();
  machine.write('Bookmarks', readFileSync(join(FIXTURES, 'chromium.json')));
  machine.write('AccountBookmarks', '');
  expect(await readPath(machine.home)).toMatchObject({
    bookmarks: EXPECTED['chromium.json'],
    notices: ['AccountBookmarks: It is empty.'],
  });
});

test('an excluded folder stays excluded in an export that names no root', () => {
  const folders = [['Private'], ['Menu', 'Private'], ['Toolbar', 'Private'], ['Public']];
  expect(folders.map(folderMatcher(['Menu / Private']))).toEqual([true, true, false, false]);
});
