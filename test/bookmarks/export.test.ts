import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeExport } from '../../native-host/library/export/file.ts';
import { FORMATS, formatByEnding } from '../../native-host/library/export/formats.ts';
import { treeOf } from '../../native-host/library/model/tree.ts';
import { netscapeHtml, numberedLinks, temporaryFolder } from '../support/machine.ts';

const bare = { folder: [], tags: [], note: '', added: null };
const soup = { ...bare, url: 'https://example.org/soup', title: 'Soup', folder: ['Kitchen'] };
const tea = { ...bare, url: 'https://example.org/tea', title: 'Tea', folder: ['Kitchen', 'Drinks'] };
const stew = { ...bare, url: 'https://example.org/stew', title: 'Stew', folder: ['Kitchen'] };
const filedTwice = { ...tea, otherFolders: [['Desk', 'A/B']], keyword: 't', readLater: true };
const markup = {
  url: 'https://example.org/a_(b)?c=<d>&copy;',
  title: '<b>*x*</b> [y](z)',
  folder: ['<i>'],
  tags: ['<u>'],
  note: '# one\n\n<script>"two"',
  added: '2005-08-31T12:00:00Z',
  keyword: '"<s>',
};
const script = { ...bare, url: 'javascript:alert(1)', title: 'Run' };

function written(format, entries = [soup, filedTwice, stew]) {
  const placed = entries.map((bookmark, at) => ({ bookmark, positions: [[at], [entries.length + at]] }));
  return FORMATS[format].write(treeOf(placed), entries);
}

test.each(['html', 'xbel', 'markdown'])(
  '%s has folders between links, and an entry in each of its folders',
  (format) => {
    expect(
      written(format)
        .match(/Kitchen|Soup|Drinks|Tea|Stew|Desk/g)
        .join(),
    ).toBe('Kitchen,Soup,Drinks,Tea,Stew,Desk,Tea');
  },
);

test('the keyword and other folders are written only where an entry has them', () => {
  expect(written('html')).toContain('/tea" SHORTCUTURL="t" TOREAD="1">Tea');
  expect(JSON.parse(written('json'))).toEqual([soup, filedTwice, stew]);
  expect(written('csv', [soup])).toMatch(/^\uFEFFurl,title,folder,tags,note,added\r\n/);
  expect(written('csv')).toMatch(/,added,keyword,other_folders,read_later\r\n.*\r\n.*,"t","Desk \/ A\\\/B","yes"\r\n/);
});

test('markup stays text', () => {
  for (const format of ['html', 'xbel']) expect(written(format, [markup])).not.toMatch(/<(b|d|i|u|s|script)>/);
  expect(written('markdown', [markup, script]).split('\n').slice(2, -1)).toEqual([
    String.raw`- **\<i\>**`,
    String.raw`  - [\<b\>\*x\*\</b\> \[y\](z)](<https://example.org/a_(b)?c=\<d\>\&copy;>)`,
    String.raw`    Tags: \<u\>`,
    String.raw`    Keyword: "\<s\>`,
    String.raw`    > \# one`,
    '    >',
    String.raw`    > \<script\>"two"`,
    '- Run (not a link: javascript:alert(1))',
  ]);
});

test('a format goes by the ending', () => {
  expect(['a.XBEL', 'a.md', 'a.markdown', 'a.txt'].map(formatByEnding)).toEqual([
    'xbel',
    'markdown',
    'markdown',
    undefined,
  ]);
});

function exportOnto(content) {
  const folder = temporaryFolder();
  const path = join(folder, 'out.html');
  writeFileSync(path, content, { mode: 0o640 });
  const copy = writeExport(path, 'new');
  expect(readFileSync(path, 'utf8')).toBe('new');
  return { folder, path, copy };
}

test.each(Object.keys(FORMATS))('an earlier %s export is replaced, unless something was added to it', (format) => {
  const text = written(format, [soup, filedTwice, markup, script]);
  for (const content of ['', written(format, []), text])
    expect(readdirSync(exportOnto(content).folder)).toEqual(['out.html']);
  expect(readFileSync(exportOnto(`${text}My own words\n`).copy, 'utf8')).toBe(`${text}My own words\n`);
});

test.each([
  ["a browser's export", written('html').replace('<DT><H3', '<DT><H3 LAST_MODIFIED="0"')],
  ["a service's export", netscapeHtml(numberedLinks(1))],
  ['other JSON', `${JSON.stringify(numberedLinks(1), null, 2)}\n`],
  ['bytes', Buffer.from([0xff, 0, 0xfe])],
])('a copy is kept of %s', (_, content) => {
  const { folder, path, copy } = exportOnto(content);
  expect(writeExport(path, 'newer')).toBe(join(folder, 'out.before-export-2.html'));
  expect(readFileSync(copy)).toEqual(Buffer.from(content));
});

test.skipIf(process.platform === 'win32')('a link to the file, and its permissions, stay', () => {
  const { folder, path } = exportOnto('');
  symlinkSync(path, join(folder, 'link'));
  writeExport(join(folder, 'link'), 'newer');
  expect(lstatSync(join(folder, 'link')).isSymbolicLink()).toBe(true);
  expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual(['newer', 0o640]);
});
