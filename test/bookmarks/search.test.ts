import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { search, searchableText } from '../../native-host/library/search/engine.ts';
import { findHighlights, fold } from '../../native-host/library/search/folding.ts';
import { parseQuery, requiredWords } from '../../native-host/library/search/query.ts';
import { MIGRATIONS } from '../../native-host/store/core/migrations.ts';
import { openVersioned } from '../../native-host/store/core/store.ts';
import { temporaryFolder } from '../support/machine.ts';

const bare = { url: 'https://example.org/', title: '', folder: [], tags: [], note: '', added: null };
const indexed = (fields) => ({ ...fields, text: searchableText({ ...bare, ...fields }), added: fields.added ?? '' });

const LIBRARY = [
  { title: 'Repay', note: 'see PayPal' },
  {
    title: 'PayPalHome',
    url: 'https://www.paypal.com/home',
    folder: ['Toolbar', 'Money'],
    tags: ['bills', 'online shop'],
    added: '2005-08-31T12:00:00Z',
  },
  { title: 'Crème Brûlée', note: 'Straße', tags: ['billsy'], added: '2020-06-01T00:00:00Z' },
  { title: 'ΟΔΌΣ Ёлка 東京都', url: 'https://xn--bcher-kva.example/%E6%97%A5%E6%9C%AC' },
  { title: 'C++ sin(x) 100% a-b :) --force' },
  { title: 'E\u2011mail \u2013 it\u2018s 5″ „gut“', note: 'hy\u00adphen\u00a0x', tags: ['dev/python', 'os::linux'] },
  {
    title: 'Issue #42',
    folder: ['Menu', 'Desk'],
    otherFolders: [['Other', 'Shelf']],
    keyword: 'wiki',
    tags: ['a_zip'],
  },
].map(indexed);

test.each([
  ['pay', [1, 0]],
  ['CREME brulee strasse', [2]],
  ['οδοσ елк 京', [3]],
  ['日本 site:bücher', [3]],
  ['pay -home', [0]],
  ['pay AND NOT (home OR creme)', [0]],
  ['"paypal home"', []],
  ['"see pay" OR tag:"bills"', [0, 1]],
  ['tag:bills', [1, 2]],
  ['tag:shop', [1]],
  ['folder:Toolbar/Money site:paypal.com:443', [1]],
  [':) --force', [4]],
  ['site:paypal.com folder:"toolbar / mon"', [1]],
  ['before:2020-06', [1]],
  ['after:2020-06', [2]],
  ['c++ (sin(x)) 100% a-b', [4]],
  ['.www', []],
  ...['e-mail', 'e\u2014mail', "it's", 'it\u02bcs', '5"', '"mail - it"', '„hyphen x“', '#python', 'tag:linux'].map(
    (query) => [query, [5]],
  ),
  ['tag:ython OR tag:"python" OR #mail', []],
  ['#shop -#"bills"', []],
  ['#"online shop"', [1]],
  ['a\u2212b', [4]],
  ...['#42', '#', 'wiki', 'tag:zip', 'folder:Other/Shelf folder:desk'].map((query) => [query, [6]]),
  ['folder:"desk other"', []],
  ...['(creme', 'creme OR', '"creme br', 'creme -', 'creme tag:', 'creme AN', 'creme after:20', ') creme NOT'].map(
    (query) => [query, [2]],
  ),
])('%s', (query, expected) => {
  expect(search(LIBRARY, parseQuery(query)).map((entry) => LIBRARY.indexOf(entry))).toEqual(expected);
});

test("the first release's stored text is folded as today's is", () => {
  const path = join(temporaryFolder(), 'store.db');
  const signs = 'a\u2010\u2012\u2013\u2014\u2015\u2043\u2212 “”„‟«» ‘‚‛‹›ʼ ′′ ′ b\u00ad\u200b\u200e\u200f\u2060c';
  const first = openVersioned(path, MIGRATIONS.slice(0, 1));
  first.run("INSERT INTO library VALUES ('', ?, '', '{}', '{}')", signs);
  first.close();
  const today = openVersioned(path, MIGRATIONS);
  expect([today.get('SELECT text FROM library').text, fold(signs)]).toEqual(
    Array(2).fill(`a------- """""" '''''' " ' bc`),
  );
  today.close();
});

test('marks fall on the text as it is shown', () => {
  expect(findHighlights('Cre\u0300me  STRAßE', ['creme s', 'sse'])).toEqual([
    [0, 9],
    [12, 14],
  ]);
});

test('any text is a query', () => {
  const pieces = fc.string({
    unit: fc.constantFrom('(', ')', '"', '-', ' ', 'OR', 'NOT', 'AND', 'tag:', 'before:', '\\', '*', 'a'),
  });
  fc.assert(
    fc.property(
      pieces,
      (query) => void expect(LIBRARY).toEqual(expect.arrayContaining(search(LIBRARY, parseQuery(query)))),
    ),
    { numRuns: 1000 },
  );
});

test('the engine agrees with a plain filter', () => {
  const word = fc.string({ unit: fc.constantFrom('k', 'é', 'E', 'ж'), minLength: 1, maxLength: 3 });
  const year = fc.integer({ min: 2001, max: 2004 });
  const plain = (text) => text.toLowerCase().replaceAll('é', 'e');
  const entries = fc.array(
    fc.record({
      title: word,
      note: word,
      tags: fc.array(word, { maxLength: 2 }),
      folder: fc.array(word, { maxLength: 2 }),
      url: fc.constantFrom('https://a.x/', 'https://b.a.x/', 'https://ba.x/'),
      added: fc.option(year.map((each) => `${each}-06-01T00:00:00Z`)),
    }),
  );
  const has = (texts, value) => texts.some((text) => plain(text).includes(plain(value)));
  const { query } = fc.letrec((tie) => ({
    query: fc.oneof(
      { depthSize: 'small' },
      fc.oneof(
        word.map((value) => [value, ({ title, note, tags, folder }) => has([title, note, ...tags, ...folder], value)]),
        word.map((value) => [`tag:${value}`, ({ tags }) => tags.some((tag) => plain(tag).startsWith(plain(value)))]),
        word.map((value) => [`folder:"${value}"`, ({ folder }) => has(folder, value)]),
        fc.constant(['site:a.x', ({ url }) => url !== 'https://ba.x/']),
        year.map((value) => [
          `before:${value}`,
          ({ added }) => Boolean(added) && new Date(added).getUTCFullYear() < value,
        ]),
        year.map((value) => [
          `after:${value}`,
          ({ added }) => Boolean(added) && new Date(added).getUTCFullYear() >= value,
        ]),
      ),
      fc
        .tuple(tie('query'), fc.constantFrom('-', 'NOT '))
        .map(([[text, test], not]) => [`${not}(${text})`, (entry) => !test(entry)]),
      fc
        .tuple(tie('query'), tie('query'), fc.constantFrom(' ', ' AND '))
        .map(([a, b, and]) => [a[0] + and + b[0], (entry) => a[1](entry) && b[1](entry)]),
      fc
        .tuple(tie('query'), tie('query'))
        .map(([a, b]) => [`(${a[0]} OR ${b[0]})`, (entry) => a[1](entry) || b[1](entry)]),
    ),
  }));
  fc.assert(
    fc.property(entries, query, (list, [text, matches]) => {
      const [library, parsed] = [list.map(indexed), parseQuery(text)];
      const candidates = library.filter((entry) => requiredWords(parsed).every((each) => entry.text.includes(each)));
      expect(new Set(search(candidates, parsed))).toEqual(new Set(library.filter(matches)));
    }),
    { numRuns: 1000 },
  );
});
