import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { readPath } from '../../native-host/importing/sources.ts';
import { exportText } from '../../native-host/library/export/formats.ts';
import { foldersOf } from '../../native-host/protocol/bookmark.ts';
import { openDatabase } from '../../native-host/store/core/sqlite.ts';
import { createMachine } from '../support/machine.ts';
import { useMachine } from '../support/state.ts';

const url = 'https://example.org/soup';
const other = 'https://example.org/bread';
const added = '2005-08-31T12:00:00Z';
const seconds = 1125489600;
const tags = ['food', 'cold days'];
const bare = { url, title: '', folder: [], tags: [], note: '', added: null };
const soup = { ...bare, title: 'Soup', tags, added };

const textOf = (content) =>
  typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content);
const read = (content) => readPath(createMachine().write('file', textOf(content)));
const html = (body) => `<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<DL><p>\n${body}\n</DL>`;
const zip = (files, options) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(Object.entries(files).map(([path, content]) => [path, strToU8(textOf(content))])),
      options,
    ),
  );

function unpacked(files) {
  const machine = createMachine();
  for (const [path, content] of Object.entries(files)) machine.write(`export/${path}`, textOf(content));
  return readPath(join(machine.home, 'export'));
}

/** What is in the file, the bookmarks, and the fields that the notice names. */
const CASES = {
  'unescaped HTML': [
    html(
      `<DT><A HREF="${url}" SHORTCUTURL="s" TOREAD="1" PRIVATE="0">A <div>, an <hr> &center=1 &amp; <b>more</b></A>\n<DD><script>go()</script>`,
    ),
    [
      {
        ...bare,
        title: 'A <div>, an <hr> &center=1 & more',
        note: '<script>go()</script>',
        keyword: 's',
        readLater: true,
      },
    ],
  ],
  "Raindrop's HTML": [
    html(
      `<DT><A HREF="${url}"></A>\n<DD>Mine\n<DD><blockquote COLOR="red">Stir</blockquote>\n<DD><blockquote>Wait</blockquote>`,
    ),
    [{ ...bare, note: 'Mine\n\n> Stir\n\n> Wait' }],
  ],
  "Instapaper's HTML": [
    `<html><title>Instapaper: Export</title><h1>A &amp; B</h1><ol><li><a href="${url}"></a></ol><h1>C</h1><ol><li><a href="${other}"></a></ol>`,
    [
      { ...bare, folder: ['A & B'] },
      { ...bare, url: other, folder: ['C'] },
    ],
  ],
  "Firefox's JSON": [
    { type: 'text/x-moz-place-container', children: [{ uri: url, keyword: 's' }] },
    [{ ...bare, keyword: 's' }],
  ],
  "Opera's roots, but for its trash": [
    {
      roots: {
        bookmark_bar: { children: [{ url }] },
        custom_root: {
          speedDial: { name: 'Speed Dial', children: [{ url }] },
          trash: { name: 'Trash', children: [{ url: other }] },
          unsorted: { children: [{ url }] },
          userRoot: { name: 'Mine', children: [{ name: 'Kitchen', children: [{ url }] }] },
        },
      },
    },
    [['Toolbar'], ['Speed Dial'], ['unsorted'], ['Mine', 'Kitchen']].map((folder) => ({ ...bare, folder })),
  ],
  xBrowserSync: [
    {
      xbrowsersync: {
        sync: { id: 'a1', url: other },
        data: {
          bookmarks: [
            {
              title: '[xbs] Toolbar',
              children: [
                { url: 'xbs:separator' },
                { title: 'Kitchen', children: [{ id: 3, url, title: 'Soup', description: 'Mine', tags }] },
              ],
            },
          ],
        },
      },
    },
    [{ ...soup, folder: ['Toolbar', 'Kitchen'], note: 'Mine', added: null }],
  ],
  'an early backup of xBrowserSync': [{ xBrowserSync: { id: 'a1', bookmarks: [{ url }] } }, [bare]],
  Karakeep: [
    {
      bookmarks: [
        { createdAt: seconds, title: 'Soup', tags, lists: ['b', 'a'], content: { type: 'link', url }, archived: true },
      ],
      lists: [
        { id: 'a', name: 'Home', parentId: null },
        { id: 'b', name: 'Kitchen', parentId: 'a' },
      ],
    },
    [
      { ...soup, folder: ['Home', 'Kitchen'] },
      { ...soup, folder: ['Home'] },
    ],
    'archived',
  ],
  'Linkwarden, with collections in a circle': [
    {
      password: 'hunter2',
      collections: [
        { id: 1, parentId: 2, name: 'Home', links: [] },
        {
          id: 2,
          parentId: 1,
          name: 'Kitchen',
          links: [
            {
              url,
              name: 'Soup',
              description: 'Mine',
              tags: tags.map((name) => ({ name })),
              importDate: added,
              createdAt: '2024-01-01',
            },
          ],
        },
      ],
    },
    [{ ...soup, folder: ['Home', 'Kitchen'], note: 'Mine' }],
  ],
  "wallabag's JSON": [
    [
      {
        is_archived: 0,
        url,
        title: 'Soup',
        tags,
        created_at: '2005-08-31T14:00:00+0200',
        content: '<p>Stir</p>',
        annotations: [{ quote: 'Stir', text: 'Gently' }],
      },
    ],
    [{ ...soup, note: '> Stir\nGently', readLater: true }],
  ],
  "wallabag's CSV": [
    `Title;URL;Content;Tags;"MIME Type";Language;"Creation date"\nSoup;${url};Text;"food, cold days";;;"31/08/2005 12:00:00"\n`,
    [soup],
    'Content',
  ],
  "Delicious's JSON": [
    [{ url, title: 'Soup', tags, description: 'Mine', created: `${seconds}`, others: 2 }],
    [{ ...soup, note: 'Mine' }],
    'others',
  ],
  "Delicious's XML": [
    `<?xml version="1.0"?><posts><post href="${url}" description="A &amp; B" tag="a b" extended="Mine" time="${added}"/></posts>`,
    [{ ...soup, title: 'A & B', tags: ['a', 'b'], note: 'Mine' }],
  ],
  "Diigo's JSON": [
    [
      {
        url,
        title: 'Soup',
        tags: 'food,cold days',
        desc: 'Mine',
        created_at: '2005/08/31 12:00:00 +0000',
        annotations: [{ content: 'Stir', comments: [{ content: 'Gently' }] }],
      },
    ],
    [{ ...soup, note: 'Mine\n\n> Stir\nGently' }],
  ],
  "Diigo's CSV": [
    `title,url,tags,description,comments,annotations,created_at\nSoup,${url},no_tag,A,B,C,2005-08-31 12:00:00\n`,
    [{ ...soup, tags: [], note: 'A\n\nB\n\nC' }],
  ],
  "Readwise's JSON": [
    {
      results: [
        {
          url: 'https://reader.example/1',
          source_url: url,
          title: 'Soup',
          tags: { a: { name: 'food' }, b: { name: 'cold days' } },
          saved_at: added,
          category: 'article',
        },
      ],
    },
    [soup],
    'url, category',
  ],
  "Readwise's CSV": [
    `Title,URL,ID,Document tags,Saved date,Seen\nSoup,${url},1,"['food', ""cook's""]",2005-08-31 12:00:00.5+00:00,True\n`,
    [{ ...soup, tags: ['food', "cook's"] }],
    'Seen',
  ],
  'a CSV with no title, a counted day and columns of its own': [
    `Link,Added,Lent to,Empty\n${url},38595.5,Class,,More\n`,
    [{ ...bare, added }],
    'Lent to, column 5',
  ],
  'a plain JSON list': [[{ url, title: 'Soup' }], [{ ...bare, title: 'Soup' }]],
  XBEL: [
    `<xbel><folder><title>Home</title><bookmark id="a" href="${url}" added="${added}"><title>Soup</title><desc>Mine</desc></bookmark></folder><alias ref="a"/></xbel>`,
    [['Home'], []].map((folder) => ({ ...soup, tags: [], note: 'Mine', folder })),
  ],
  "buku's XBEL": [
    `<xbel><bookmark href="${url}" TAGS="food,cold days"><title>Soup</title></bookmark></xbel>`,
    [{ ...soup, added: null }],
  ],
  "buku's Markdown": [
    `- [Soup](${url}) <!-- TAGS: food,cold days -->\n- <${other}> <!-- TAGS: food -->\n`,
    [
      { ...soup, added: null },
      { ...bare, url: other, tags: ['food'] },
    ],
  ],
  "buku's Org file": [
    `* [[${url}][Soup]] :food:cold_days:\n* [[${other}]]\n`,
    [
      { ...bare, title: 'Soup', tags: ['food', 'cold_days'] },
      { ...bare, url: other },
    ],
  ],
  'URLs and OneTab': [
    `${url}?a=1,2\n\n${other} | Bread | Rye\n`,
    [
      { ...bare, url: `${url}?a=1,2` },
      { ...bare, url: other, title: 'Bread | Rye' },
    ],
  ],
  Markdown: [
    `[First](${other})\n# Home\n## Kitchen\n- Pots\n  - [A [big] one](${url}_(hot) "Mine") - for six\n\`\`\`\n[Code](${other})\n\`\`\`\n## Desk\n![Picture](${other}) See <${url}>.\n`,
    [
      { ...bare, url: other, title: 'First' },
      {
        ...bare,
        url: `${url}_(hot)`,
        title: 'A [big] one',
        folder: ['Home', 'Kitchen', 'Pots'],
        note: 'Mine\nfor six',
      },
      { ...bare, folder: ['Home', 'Desk'] },
    ],
    'text between the links',
  ],
};

test.each(Object.keys(CASES))('reads %s', async (name) => {
  const [content, bookmarks, leftOut] = CASES[name];
  const reading = await read(content);
  expect(reading.bookmarks).toEqual(bookmarks);
  expect(reading.notices).toEqual(leftOut ? [expect.stringContaining(`left out: ${leftOut}.`)] : []);
  expect(reading.ownTables.size).toBe(0);
});

const pair = (make, ...states) => [url, other].map((each, at) => make(each, states[at]));

/** In each, the first link waits to be read and the second does not. */
test.each([
  ['Pocket', `title,url,time_added,tags,status\nA,${url},${seconds},,unread\nB,${other},${seconds},,archive\n`],
  [
    "Pocket's HTML",
    `<!DOCTYPE html><title>Pocket Export</title><h1>Unread</h1><ul><li><a href="${url}" time_added="1">A</a></li></ul><h1>Read Archive</h1><ul><li><a href="${other}" time_added="1">B</a></li></ul>`,
  ],
  ['Instapaper', `URL,Title,Selection,Folder\n${url},A,,Unread\n${other},B,,Archive\n`],
  ['Pinboard', pair((href, toread) => ({ href, description: 'A', extended: '', toread }), 'yes', 'no')],
  ['linkding', html(pair((href, state) => `<DT><A HREF="${href}" TOREAD="${state}">A</A>`, 1, 0).join('\n'))],
  ["linkding's API", pair((url, unread) => ({ url, title: 'A', is_archived: false, unread }), true, false)],
  ['Diigo', pair((url, readlater) => ({ url, title: 'A', readlater }), 'yes', 'no')],
  ['Readwise', `Title,URL,Location\nA,${url},later\nB,${other},archive\n`],
  ['Matter', `Title,URL,Tags,In Queue\nA,${url},,True\nB,${other},,False\n`],
  ['Omnivore', pair((url, state) => ({ url, slug: 'a', savedAt: added, labels: [], state }), 'Active', 'Archived')],
])('keeps what waits to be read in %s', async (_, content) => {
  const { bookmarks, notices } = await read(content);
  expect([bookmarks.map(({ readLater }) => readLater), notices]).toEqual([[true, undefined], []]);
});

test.each([[[soup]], [`url,title,folder,tags,note,added\n${url},Soup,,"food, cold days",,${added}\n`]])(
  "knows the first release's export %# for our own",
  async (content) => {
    expect(await read(content)).toMatchObject({ bookmarks: [soup] });
  },
);

test.each(['html', 'json', 'csv', 'xbel', 'markdown'])('our %s export reads back the same', async (format) => {
  useMachine();
  const entries = [
    {
      ...soup,
      url: `${url}_(hot)?a=1&copy=2&amp;b=<3>`,
      title: '=A [big] *one* <b>for</b> `six` &amp; \\ more',
      folder: ['Toolbar', 'Pots / **pans**'],
      otherFolders: [['# Desk'], []],
      tags: ['c++', 'a_b'],
      note: `- First, title, url\n\n> Stir <script>\nTags: ${other}`,
      keyword: 's',
    },
    { ...bare, url: 'javascript:go(1)', title: 'Go', folder: ['Toolbar'] },
  ];
  const places = (bookmarks) =>
    bookmarks
      .flatMap(({ otherFolders, ...link }) =>
        foldersOf({ ...link, otherFolders }).map((folder) => ({
          ...link,
          folder,
          ...(format === 'markdown' && { added: null }),
        })),
      )
      .sort((a, b) => a.folder.join().localeCompare(b.folder.join()));
  const reading = await read(exportText(format, entries));
  expect(places(reading.bookmarks)).toEqual(places(entries));
  expect(reading).toMatchObject({ notices: [], skipped: [] });
  expect(reading.ownTables.size).toBe(format === 'csv' ? 1 : 0);
});

test('highlights that do not fit the note do not cost the bookmark', async () => {
  expect(await read([{ url, note: 'Mine', highlights: ['x'.repeat(70_000)] }])).toMatchObject({
    bookmarks: [{ note: 'Mine' }],
    notices: [expect.stringContaining('beyond 64 kB')],
  });
});

test.each([
  [
    'buku',
    `CREATE TABLE bookmarks (id, URL, metadata, tags, desc, flags);
     INSERT INTO bookmarks VALUES (1, '${url}', 'Soup', ',food,cold days,', 'Mine', 0)`,
    { ...soup, note: 'Mine', added: null },
  ],
  [
    "Firefox's keywords",
    `CREATE TABLE moz_places (id, url); CREATE TABLE moz_keywords (id, keyword, place_id);
     CREATE TABLE moz_bookmarks (id, parent, position, type, fk, guid, title, dateAdded);
     INSERT INTO moz_places VALUES (7, '${url}'), (8, '${other}'); INSERT INTO moz_keywords VALUES (1, 's', 7);
     INSERT INTO moz_bookmarks VALUES (1, 0, 0, 2, NULL, '', '', 0), (2, 1, 0, 1, 7, '', '', 0)`,
    { ...bare, keyword: 's' },
  ],
])('reads the database of %s', async (_, sql, bookmark) => {
  const path = createMachine().write('some.db', '');
  const database = openDatabase(path);
  database.exec(sql);
  database.close();
  expect((await readPath(path)).bookmarks).toEqual([bookmark]);
});

const PRIVATE = {
  'Passwörter.csv': ['passwords', `Title,URL,Username,Password,Notes\nBank,${other},me,hunter2,hunter2\n`],
  'vault.csv': ['passwords', `name,login_uri,login_password\nBank,${other},hunter2\n`],
  'logins.json': ['passwords', [{ title: 'Bank', url: other, password: 'hunter2', note: 'hunter2' }]],
  'senhas.csv': ['passwords', `url,usuario,senha,note\n${other},me,hunter2,hunter2\n`],
  'short.csv': ['passwords', `Name,URL,User,Pass,Notes\nBank,${other},me,hunter2,hunter2\n`],
  'cut.json': ['cut off', '[{"password": hunter2"'],
  'Verlauf.json': ['browsing history', { metadata: {}, history: [{ url: other, title: 'hunter2', visit_count: 1 }] }],
  'visits.csv': ['browsing history', `url,title,visitCount\n${other},hunter2,1\n`],
  'Karten.json': ['payment cards', { payment_cards: [{ card_number: 'hunter2' }] }],
};

test.each(Object.keys(PRIVATE))('refuses %s without quoting it', async (name) => {
  const error = await read(PRIVATE[name][1]).catch((error) => error);
  expect(error).toMatchObject({ code: 'bad-source', message: expect.stringContaining(PRIVATE[name][0]) });
  expect(error.message).not.toContain('hunter2');
});

test.each([
  ...[',', ';', '\t', '|', ', '].map((delimiter) => [other, 'me', 'hunter2'].join(delimiter)),
  `"${other}","me","hunter2"`,
  `${other},hunter2\n${url},hunter2`,
  `Site,Who,What\n${other}?a=1,me,hunter2`,
  `Bank,${other},me,hunter2,"Also:\n- ${url}"`,
  `${other}\npassword:hunter2`,
  `# Logins\n- ${other}\n  **Password:** hunter2`,
])('refuses what can be passwords with no header: %j', async (text) => {
  const error = await read(text).catch((error) => error);
  expect(error).toMatchObject({ code: 'bad-source', message: expect.stringContaining('passwords') });
  expect(error.message).not.toContain('hunter2');
});

test.each([
  ...['9F4C2855-9F79-4B39-A8D0-E1D42DE1D5F3', '000214A0-0000-0000-C000-000000000046'].map(
    (guid) => `[{${guid}}]\r\nProp3=19,2\r\n[InternetShortcut]\r\nURL=${url}\r\n`,
  ),
  ...[
    '[[Recipes]]',
    '{{date}}',
    '{% raw %}',
    '{: .links}',
    '[ ] Sort these',
    '["Soups" and more]',
    '[nullable]',
  ].flatMap((line) => [`${line}\n- [Soup](${url})\n`, `${line}\n${url}\n`, `${line}\nurl,title\n${url},Soup\n`]),
  `["Soup" {hot}](${url})`,
  `[{Soup}](${url})`,
  `["Soup"]: ${url}`,
  `url|title|note\n${url}|Soup|With [bread](${other})\n`,
  `| Link | Note |\n| :-- | --- |\n| [Soup](${url}) | Hot |\n`,
  `Link\nurl,title\n${url},Soup\n`,
  `# Food\n\nLink\n\n- [Soup](${url})\n`,
  `By name, address, date\n- ${url}\n`,
  `note,url\n- With [bread](${other}),${url}\n`,
  JSON.stringify([null, 1, { url, title: `[Bread](${other})` }]),
  JSON.stringify({ bookmarks: [{ url, title: 'Soup', content: 'Stir', createdAt: added }] }),
])('does not take %j for another format', async (text) => {
  expect((await read(text)).bookmarks).toMatchObject([{ url }]);
});

test.each([
  [`${url}?a=1,2`, `${url}?a=1,2`],
  [`url\n${url}@1,2,3\n${other}@4,5,6`, `${url}@1,2,3`],
  [`${url}\tSoup, hot, thick\n${other}\tBread`, url],
  [`${url} | Soup, hot, thick | Mine`, url],
  [`- [Soup](${url}), hot, thick\n- Password: ${other}`, url],
])('takes %j for links', async (text, first) => {
  expect((await read(text)).bookmarks[0].url).toBe(first);
});

describe.each([
  ['zipped', (files) => read(zip(files))],
  ['unpacked', unpacked],
])('an export, %s', (_, open) => {
  test("Safari's gives its bookmarks, and names the rest", async () => {
    const files = Object.fromEntries(Object.entries(PRIVATE).map(([name, [, content]]) => [name, content]));
    const reading = await open({
      ...files,
      'Lesezeichen.html': html(`<DT><A HREF="${url}"></A>`),
      'notes.txt': `${other} | hunter2`,
    });
    expect(reading.bookmarks).toEqual([bare]);
    expect(JSON.stringify(reading)).not.toContain('hunter2');
    for (const name of [...Object.keys(files), 'notes.txt']) expect(reading.notices.join()).toContain(name);
  });

  test("Pocket's gives every part, with its annotations", async () => {
    const part = (link) => `title,url,time_added,tags\nSoup,${link},${seconds},food|cold days\n`;
    const annotations = [{ url: other, title: 'Soup', highlights: [{ quote: 'Stir' }] }];
    const reading = await open({
      'part_10.csv': part(other),
      'part_2.csv': part(url),
      'annotations/part_0.json': annotations,
    });
    expect(reading).toMatchObject({ bookmarks: [soup, { ...soup, url: other, note: '> Stir' }], notices: [] });
  });

  test("Omnivore's gives its highlights, and takes no links from its pages", async () => {
    const reading = await open({
      'metadata_0_to_1.json': [{ url, title: 'Soup', slug: 'soup', labels: tags, savedAt: added }],
      'highlights/soup.md': '> Stir\n\nGently',
      'content/soup.html': `<dl><dt><a href="${other}">Bread</a>`,
    });
    expect(reading.bookmarks).toEqual([{ ...soup, note: '> Stir\n\nGently' }]);
    expect([...reading.texts].map(([key, text]) => [key, text()])).toEqual([[url, 'Bread']]);
    expect(reading.notices).toEqual([]);
  });
});

/** Changes a field of the last record in the zip's directory. The offsets are those of APPNOTE §4.3.12. */
function stating(field, value, bytes) {
  const [offset, length] = { flags: [8, 2], method: [10, 2], size: [24, 4], start: [42, 4] }[field];
  bytes.writeUIntLE(value, bytes.lastIndexOf('PK\x01\x02') + offset, length);
  return bytes;
}

test('a zip from Windows has backslashes, and names in code page 437', async () => {
  const bytes = zip({ 'K_che\\Soup.url': `[InternetShortcut]\nURL=${url}` }).toString('latin1');
  const { bookmarks } = await read(Buffer.from(bytes.replaceAll('K_che', 'K\x81che'), 'latin1'));
  expect(bookmarks).toEqual([{ ...bare, title: 'Soup', folder: ['Küche'] }]);
});

test('refuses a zip of more files than a source can have links', async () => {
  const bytes = zip({ a: '' });
  const [start, end] = [bytes.indexOf('PK\x01\x02'), bytes.indexOf('PK\x05\x06')];
  const directory = Buffer.alloc((end - start) * 500_001, bytes.subarray(start, end));
  bytes.writeUInt32LE(directory.length, end + 12);
  await expect(read(Buffer.concat([bytes.subarray(0, start), directory, bytes.subarray(end)]))).rejects.toThrow(
    '500,000',
  );
});

test.each([
  ['a zip that unpacks to too much', stating('size', 300 * 2 ** 20, zip({ 'a.txt': url })), '256 MB'],
  [
    'a zip that unpacks to more than it states',
    stating('size', 30, zip({ 'a.txt': `${url}\n`.repeat(9000) })),
    'damaged',
  ],
  ['a zip that unpacks to less than it states', stating('size', 300, zip({ 'a.txt': url })), 'damaged'],
  ['a zip that points past its end', stating('start', 9000, zip({ 'a.txt': url })), 'damaged'],
  ['a zip that is cut off', zip({ 'a.txt': url }).subarray(0, -9), 'cut off'],
  ['a zip with a password', stating('flags', 1, zip({ 'a.txt': url })), 'a zip with a password'],
  ['a zip that is packed in another way', stating('method', 9, zip({ 'a.txt': url })), 'Deflate64'],
  ['an empty zip', zip({}), 'no bookmark export'],
  [
    'a zip with a changed byte',
    Buffer.from(zip({ 'a.txt': url }, { level: 0 }).toString('latin1').replace('soup', 'soap'), 'latin1'),
    'damaged',
  ],
  ['a zip that goes too deep', zip({ [`${'a/'.repeat(201)}b.url`]: `[InternetShortcut]\nURL=${url}` }), '200 deep'],
  ['a spreadsheet', zip({ '[Content_Types].xml': '<Types/>' }), 'office document'],
  ['JSON with names in no quotes', `[{url: "${url}"}]`, 'JSON that is broken'],
  ['a long JSON list of texts', JSON.stringify(Array(9000).fill(url), null, 1), 'JSON or a property list'],
  ['JSON in a code fence', `~~~json\n[{"url": "${url}"}]\n~~~`.replaceAll('~', '`'), 'code fence'],
  ['JSON under a comment', `// Mine\n[{"url": "${url}"}]`, 'a comment'],
  ['a PDF', '%PDF-1.7', 'PDF'],
  ['a table with no header', `Soup,${url}\nBread,${other}\n`, 'no column of URLs'],
])('says why it refuses %s', async (_, content, words) => {
  await expect(read(content)).rejects.toThrow(words);
});
