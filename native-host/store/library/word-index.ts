import { rmSync, statSync } from 'node:fs';
import { statePath } from '../../platform/files.ts';
import { hasCode } from '../../protocol/errors.ts';
import { type Database, hasFts5 } from '../core/sqlite.ts';
import { openVersioned } from '../core/store.ts';

/** Words with one space between them. They have to stand in this order, and the last may be the start of a longer one. */
export interface Phrase {
  words: string;
  isPrefix: boolean;
}

/** Which texts of the store are in it. A restored store can give a number to another text, hence the digest. */
const COMMON = `
  CREATE TABLE indexed (number INTEGER PRIMARY KEY, digest TEXT NOT NULL);
  CREATE TABLE state (one INTEGER PRIMARY KEY, version TEXT NOT NULL);`;

/** A Node without FTS5 can neither read nor drop such a table, so each kind of index has a file of its own. */
const KINDS = {
  fts5: {
    file: 'words.sqlite',
    schema: `CREATE VIRTUAL TABLE pages USING fts5 (
      words, content = '', contentless_delete = 1, tokenize = "ascii tokenchars '+#'", prefix = '3'
    );`,
    condition: 'pages MATCH ?',
    pattern: ({ words, isPrefix }: Phrase) => `"${words}"${isPrefix ? '*' : ''}`,
  },
  plain: {
    file: 'words-plain.sqlite',
    schema: 'CREATE TABLE pages (number INTEGER PRIMARY KEY, words TEXT NOT NULL);',
    condition: 'instr(words, ?)',
    pattern: ({ words, isPrefix }: Phrase) => ` ${words}${isPrefix ? '' : ' '}`,
  },
};

let open: { path: string; inode?: number; database: Database } | undefined;

function wordIndex(kind: (typeof KINDS)[keyof typeof KINDS]) {
  const path = statePath(kind.file);
  const inode = (): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino;
  if (open?.path !== path || open.inode !== inode()) {
    close();
    const database = openVersioned(path, [COMMON + kind.schema]);
    database.exec('PRAGMA synchronous = NORMAL');
    open = { path, inode: inode(), database };
  }
  const { database } = open;
  const list = <T>(sql: string, ...values: string[]): T[] =>
    JSON.parse(database.get<{ json: string }>(sql, ...values)?.json ?? '[]');

  function remove(number: number): void {
    for (const table of ['indexed', 'pages']) database.run(`DELETE FROM ${table} WHERE rowid = ?`, number);
  }

  return {
    transaction: database.transaction,
    remove,
    /** The version of the library that it was last brought up to. */
    version: () => database.get<{ version: string }>('SELECT version FROM state')?.version,
    setVersion: (version: string): void => void database.run('REPLACE INTO state VALUES (1, ?)', version),
    digests: () =>
      new Map(list<[number, string]>('SELECT json_group_array(json_array(number, digest)) AS json FROM indexed')),
    put(number: number, digest: string, words: string): void {
      // Another process may be at the same work.
      const there = database.get<{ digest: string }>('SELECT digest FROM indexed WHERE number = ?', number);
      if (there?.digest === digest) return;
      if (there) remove(number);
      database.run('INSERT INTO indexed VALUES (?, ?)', number, digest);
      database.run('INSERT INTO pages (rowid, words) VALUES (CAST(? AS INTEGER), ?)', number, ` ${words} `);
    },
    find: (phrase: Phrase) =>
      list<number>(`SELECT json_group_array(rowid) AS json FROM pages WHERE ${kind.condition}`, kind.pattern(phrase)),
  };
}

export type WordIndex = ReturnType<typeof wordIndex>;

function close(): void {
  open?.database.close();
  open = undefined;
}

/** The index of pages' words is a cache. If it is damaged it is thrown away, and the work starts again on an empty one. */
export function withWordIndex<T>(work: (index: WordIndex) => T): T {
  const kind = hasFts5() ? KINDS.fts5 : KINDS.plain;
  try {
    return work(wordIndex(kind));
  } catch (error) {
    if (!hasCode(error, 'store-damaged', 'newer-release')) throw error;
    close();
    for (const suffix of ['', '-wal', '-shm']) rmSync(statePath(kind.file) + suffix, { force: true });
    return work(wordIndex(kind));
  }
}
