import { facts } from './facts.ts';
import { store } from './store.ts';

/** One URL of the library. `bookmark` stays JSON until it is needed, since most of those searched are never shown. */
export interface LibraryRow {
  bookmark: string;
  text: string;
  added: string;
}

/** When each URL was removed, so that a message that was still on its way does not bring it back. */
export const removals = facts('removed');

const versions = facts('library');

export interface StoredEntry {
  bookmark: string;
  revised: string;
}

export function storedEntries(): (StoredEntry & { url: string })[] {
  return store().all('SELECT url, bookmark, revised FROM library');
}

export function findInLibrary(url: string): StoredEntry | undefined {
  return store().get('SELECT bookmark, revised FROM library WHERE url = ?', url);
}

export function putInLibrary(url: string, { bookmark, text, added }: LibraryRow, revised: string): void {
  store().run('REPLACE INTO library VALUES (?, ?, ?, ?, ?)', url, text, added, bookmark, revised);
}

export function deleteFromLibrary(url: string): void {
  store().run('DELETE FROM library WHERE url = ?', url);
}

/** Makes changes in one transaction, and tells every process that holds the library in memory. */
export function changeLibrary<T>(change: () => T): T {
  return store().transaction(() => {
    versions.set('', Math.random());
    return change();
  });
}

export const libraryVersion = (): number | undefined => versions.get();

/** Newest first. */
export function libraryRows(holding: readonly string[] = []): LibraryRow[] {
  const words = holding.slice(0, 8);
  const conditions = ['1', ...words.map(() => 'instr(text, ?)')].join(' AND ');
  // Getting a value out of SQLite costs far more than its length does, so rows come joined, a page at a time.
  // None of the three can hold the character that joins them.
  const pages = store().all<{ joined: string | null }>(
    `WITH RECURSIVE pages (start) AS (
       SELECT 0 UNION ALL SELECT start + 500 FROM pages WHERE start + 500 <= (SELECT max(rowid) FROM library)
     )
     SELECT (
       SELECT group_concat(added || char(1) || text || char(1) || bookmark, char(1))
       FROM library WHERE rowid BETWEEN start AND start + 499 AND ${conditions}
     ) AS joined FROM pages`,
    ...words,
  );
  const rows: LibraryRow[] = [];
  for (const { joined } of pages) {
    const values = joined?.split('\u0001') ?? [];
    for (let at = 0; at < values.length; at += 3)
      rows.push({ added: values[at] ?? '', text: values[at + 1] ?? '', bookmark: values[at + 2] ?? '' });
  }
  return rows.sort((a, b) => Number(a.added < b.added) - Number(a.added > b.added));
}

export function librarySize(): number {
  return store().get<{ count: number }>('SELECT count(*) AS count FROM library')?.count ?? 0;
}

/** The destination that the library was last brought to, if any, and whether some of it is still on its way. */
export interface LastHome {
  destination: string | null;
  move: 'queued' | 'approved' | null;
}

export const lastHome = (): LastHome | undefined => store().get('SELECT destination, move FROM library_home');

export function setLastHome({ destination, move }: LastHome): void {
  store().run('REPLACE INTO library_home VALUES (1, ?, ?)', destination, move);
}
