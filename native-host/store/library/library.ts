import type { Bookmark } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { inGroups } from '../../run/groups.ts';
import { facts } from '../core/facts.ts';
import { store } from '../core/store.ts';
import { hasAnyText } from './texts.ts';

/** One URL of the library. `bookmark` stays JSON until it is needed, since most of those searched are never shown. */
export interface LibraryRow {
  bookmark: string;
  text: string;
  added: string;
  /** The number of the page's text, or 0. */
  page?: number;
}

/** When the first release removed each URL, so that a message that was still on its way does not bring it back. */
export const removals = facts('removed');

/** The name of the last change that was made on this computer. */
export const lastChanges = facts('last-change');

const versions = facts('library');

export interface StoredEntry {
  url: string;
  records: BookmarkRecord[];
  /** For a row that the first release wrote: its values, and when each was set. */
  first: { bookmark: Bookmark; revised: Record<string, string> } | null;
}

/** Each statement and each value costs far more than its length does, so entries go in and out in pages. */
const PAGE = 200;

function* pagesOf<T>(items: readonly T[]): Generator<string> {
  for (const page of inGroups(items, PAGE)) yield JSON.stringify(page);
}

function everyUrl(): string[] {
  const sql = `SELECT json_group_array(url) AS json FROM (
    SELECT url FROM (SELECT url FROM library ORDER BY rowid)
    UNION ALL SELECT url FROM removed_entries WHERE bookmark IS NOT NULL)`;
  return JSON.parse(store().get<{ json: string }>(sql)?.json ?? '[]');
}

export function storedEntries(urls: readonly string[] = everyUrl()): StoredEntry[] {
  return [...pagesOf(urls)].flatMap((page) => {
    const found = store().get<{ json: string | null }>(
      `SELECT group_concat('{"url":' || json_quote(value) || ',"records":' || coalesce(records, '[]') || ',"first":'
         || iif(revised != '', '{"bookmark":' || bookmark || ',"revised":' || revised || '}', 'null') || '}') AS json
       FROM json_each(?) LEFT JOIN library l ON l.url = value LEFT JOIN library_records r ON r.url = value
       WHERE l.url IS NOT NULL OR r.url IS NOT NULL`,
      page,
    );
    return JSON.parse(`[${found?.json ?? ''}]`);
  });
}

/** The entry as JSON. */
export function findInLibrary(url: string): string | undefined {
  return store().get<{ bookmark: string }>('SELECT bookmark FROM library WHERE url = ?', url)?.bookmark;
}

export function urlsWhere(table: string, condition: string, ...values: string[]): string[] {
  const sql = `SELECT json_group_array(url) AS json FROM ${table} WHERE ${condition}`;
  return JSON.parse(store().get<{ json: string }>(sql, ...values)?.json ?? '[]');
}

export const urlsStarting = (start: string): string[] =>
  urlsWhere('library', 'url >= ? AND url < ?', start, `${start}\u{10ffff}`);

export const urlsChangedBy = (change: string): string[] =>
  urlsWhere('library_records', 'instr(records, ?)', `"change":${JSON.stringify(change)}`);

export interface MergedEntry {
  url: string;
  records: readonly BookmarkRecord[];
  /** Without one, the records make no entry. */
  row?: LibraryRow;
  /** When it was last removed, if ever, and whether it still is. */
  removal?: { at: string; stands: boolean };
}

/** Runs a statement on pages of `key` and `value`. SQLite would parse a list again for each member that is taken from it. */
function runOnPairs<T extends { url: string }>(sql: string, entries: readonly T[], jsonOf: (entry: T) => string): void {
  for (const page of inGroups(entries, PAGE))
    store().run(sql, `{${page.map((entry) => `${JSON.stringify(entry.url)}:${jsonOf(entry)}`).join()}}`);
}

export function putInLibrary(entries: readonly MergedEntry[]): void {
  runOnPairs(
    'INSERT INTO library_records SELECT key, value FROM json_each(?) WHERE 1 ON CONFLICT DO UPDATE SET records = excluded.records',
    entries,
    ({ records }) => JSON.stringify(records),
  );
  const columns = (row?: LibraryRow) => (row ? [row.text, row.added, row.bookmark] : []);
  // A row keeps its number, or an entry would jump among those of its date at each edit.
  runOnPairs(
    `INSERT INTO library SELECT key, value ->> 0, value ->> 1, value -> 2, '' FROM json_each(?) WHERE 1
     ON CONFLICT DO UPDATE SET text = excluded.text, added = excluded.added, bookmark = excluded.bookmark, revised = ''`,
    entries.filter(({ row, removal }) => row && !removal?.stands),
    ({ row }) => `[${JSON.stringify(row?.text)},${JSON.stringify(row?.added)},${row?.bookmark}]`,
  );
  const removed = entries.flatMap(({ url, row, removal }) =>
    removal ? [[url, removal.at, ...columns(removal.stands ? row : undefined)]] : [],
  );
  for (const page of pagesOf(removed))
    store().run(
      `REPLACE INTO removed_entries
       SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4 FROM json_each(?)`,
      page,
    );
  for (const page of pagesOf(entries.flatMap(({ url, row, removal }) => (row && !removal?.stands ? [] : url))))
    store().run('DELETE FROM library WHERE url IN (SELECT value FROM json_each(?))', page);
}

export function takeFromLibrary(url: string): void {
  for (const table of ['library', 'library_records', 'library_texts', 'removed_entries'])
    store().run(`DELETE FROM ${table} WHERE url = ?`, url);
}

/** Makes changes in one transaction, and tells every process that holds the library in memory. */
export function changeLibrary<T>(change: () => T): T {
  return store().transaction(() => {
    const result = change();
    // Last, since the change may have loaded the library as it was before.
    versions.set('', Math.random());
    return result;
  });
}

export const libraryVersion = (): number | undefined => versions.get();

/** Newest first. */
export function libraryRows(holding: readonly string[] = []): LibraryRow[] {
  const words = holding.slice(0, 8);
  const conditions = ['1', ...words.map(() => 'instr(text, ?)')].join(' AND ');
  const page = hasAnyText() ? "coalesce((SELECT number FROM library_texts t WHERE t.url = library.url), '')" : "''";
  // Getting a value out of SQLite costs far more than its length does, so rows come joined, a page at a time.
  // None of them can hold the character that joins them.
  const pages = store().all<{ joined: string | null }>(
    `WITH RECURSIVE pages (start) AS (
       SELECT 0 UNION ALL SELECT start + 500 FROM pages WHERE start + 500 <= (SELECT max(rowid) FROM library)
     )
     SELECT (
       SELECT group_concat(added || char(1) || text || char(1) || bookmark || char(1) || ${page}, char(1))
       FROM library WHERE rowid BETWEEN start AND start + 499 AND ${conditions}
     ) AS joined FROM pages`,
    ...words,
  );
  const rows: LibraryRow[] = [];
  for (const { joined } of pages) {
    const values = joined?.split('\u0001') ?? [];
    for (let at = 0; at < values.length; at += 4)
      rows.push({
        added: values[at] ?? '',
        text: values[at + 1] ?? '',
        bookmark: values[at + 2] ?? '',
        page: Number(values[at + 3]),
      });
  }
  return rows.sort((a, b) => Number(a.added < b.added) - Number(a.added > b.added));
}

/** Some of `libraryRows()`, or of its reverse, without reading the others. */
export function rowsByDate(order: 'newest' | 'oldest', offset: number, limit: number): LibraryRow[] {
  const by = order === 'newest' ? 'added DESC, rowid' : 'added, rowid DESC';
  return store().all(
    `SELECT added, text, bookmark, coalesce((SELECT number FROM library_texts t WHERE t.url = library.url), 0) AS page
     FROM library ORDER BY ${by} LIMIT ? OFFSET ?`,
    limit,
    offset,
  );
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
