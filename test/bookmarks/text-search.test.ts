import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { searchPage } from '../../native-host/jobs/bookmarks/listing.ts';
import { searchLibrary } from '../../native-host/jobs/bookmarks/search.ts';
import { digestOf } from '../../native-host/library/format/text-part.ts';
import { addToLibrary, deleteFromLibrary, libraryRecords } from '../../native-host/library/log/stored-entries.ts';
import { datedAfter } from '../../native-host/library/model/records.ts';
import { makeBackup } from '../../native-host/store/core/backups.ts';
import { recoverStore } from '../../native-host/store/core/recovery.ts';
import { hasFts5 } from '../../native-host/store/core/sqlite.ts';
import { store } from '../../native-host/store/core/store.ts';
import { changeLibrary } from '../../native-host/store/library/library.ts';
import { putTexts } from '../../native-host/store/library/texts.ts';
import { useMachine } from '../support/state.ts';

vi.mock('../../native-host/store/core/sqlite.ts', async (original) => {
  const real = await original();
  return { ...real, hasFts5: vi.fn(real.hasFts5) };
});

const urlOf = (title) => `https://example.org/${Buffer.from(title).toString('hex')}`;
const FILLER = 'Nothing happens for a while. '.repeat(20);

function keep(title, text, tags = []) {
  const [url, digest] = [urlOf(title), text && digestOf(text)];
  changeLibrary(() => {
    if (text) putTexts([{ url, digest, text }]);
    const record = { url, title, tags, text: digest, kind: 'bookmark', revised: '2026-01-01T00:00:00Z' };
    addToLibrary([datedAfter(libraryRecords([url]).get(url) ?? [], record)]);
  });
}

/** As the library page finds them, which must be as the command does. */
function titles(query) {
  const found = searchPage({ query, offset: 0, limit: 50 }).hits.map(({ title }) => title);
  expect([...searchLibrary(query)].map(({ title }) => title)).toEqual(found);
  return found;
}

describe.each([
  ['with FTS5', 'words.sqlite'],
  ['without FTS5', 'words-plain.sqlite'],
])('%s', (_, file) => {
  function library() {
    const machine = useMachine();
    hasFts5.mockReset();
    if (file.includes('plain')) hasFts5.mockReturnValue(false);
    keep('Baking', `${FILLER}A sourdough starter wants rye, then water. ${FILLER}Crème brûlée. ${FILLER}`);
    keep('Code', 'Written in C++ and Go. He said "NEAR(x)" or 5*3.\n\n東京都に住む。 Привет, мир.');
    keep('Tagged', '', ['sourdough']);
    keep('Sourdough', 'Of flour.');
    return machine;
  }

  test('words and phrases of a text are found, after titles and tags', () => {
    const { state } = library();
    const cases = {
      sourdough: ['Sourdough', 'Tagged', 'Baking'],
      'baking STARTER': ['Baking'],
      start: ['Baking'],
      tarter: [],
      '"rye then wat"': ['Baking'],
      '"water rye"': [],
      'sourdough -rye': ['Sourdough', 'Tagged'],
      'flour OR creme': ['Baking', 'Sourdough'],
      'c++': ['Code'],
      'c#': [],
      go: ['Code'],
      wr: [],
      'NEAR(x)': ['Code'],
      '*': [],
      京都: ['Code'],
      都京: [],
      привет: ['Code'],
      'sourdough has:text': ['Sourdough', 'Baking'],
      '-has:text': ['Tagged'],
      'tag:rye': [],
    };
    expect(Object.fromEntries(Object.keys(cases).map((query) => [query, titles(query)]))).toEqual(cases);
    expect(readdirSync(state).filter((name) => /^words.*sqlite$/.test(name))).toEqual([file]);
  });

  test('a hit shows the passage that made it one', () => {
    library();
    const shown = (query) =>
      searchPage({ query, offset: 0, limit: 50 }).hits.map(({ passage }) =>
        passage?.marks.map((mark) => passage.text.slice(...mark)),
      );
    expect(shown('sourdough')).toEqual([undefined, undefined, ['sourdough']]);
    expect(shown('baking brulee')).toEqual([['brûlée']]);
    expect(shown('"rye then"')).toEqual([['rye', 'then']]);
    expect(shown('京都')).toEqual([['京都']]);
    const [{ passage }] = searchLibrary('starter', { withPassages: true });
    expect(passage).toMatch(/^…for a while. A sourdough starter wants rye, .*while\.…$/);
  });

  test('a search that has to index many texts says so first, once', () => {
    library();
    changeLibrary(() => {
      for (let at = 0; at < 200; at++) keep(`Page${at}`, 'Of rye.');
    });
    const waits = [];
    for (const query of ['rye', 'flour']) Array.from(searchLibrary(query, { onWait: (texts) => waits.push(texts) }));
    expect(waits).toEqual([203]);
  });

  test('the index follows a new text, a removal and a restored store, and is rebuilt when damaged', () => {
    const { state } = library();
    makeBackup(store());
    keep('Sourdough', 'Of spelt.');
    changeLibrary(() => deleteFromLibrary(urlOf('Code')));
    expect(['flour', 'spelt', 'written'].map(titles)).toEqual([[], ['Sourdough'], []]);
    recoverStore();
    keep('Other', 'Of barley.');
    expect(['flour', 'spelt', 'written', 'barley'].map(titles)).toEqual([['Sourdough'], [], ['Code'], ['Other']]);
    for (const suffix of ['', '-wal', '-shm']) rmSync(join(state, file + suffix));
    writeFileSync(join(state, file), 'Not a database. '.repeat(500));
    expect(titles('starter')).toEqual(['Baking']);
  });
});
