import { copyFileSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withScratchFolder } from '../../platform/files.ts';
import { FIREFOX_ROOTS } from '../../protocol/bookmark.ts';
import { hasCode, MailmarksError, systemCodeOf } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { isSound, openDatabase } from '../../store/sqlite.ts';
import { bookmarkDate } from '../dates.ts';
import { checkDepth, damaged, notBookmarks, type Reading, tooManyLinks } from '../reading.ts';

export const SQLITE_MAGIC = 'SQLite format 3\0';

const [LINK, FOLDER] = [1, 2];
const TAGS_ROOT = 'tags________';
const COPY_TRIES = 5;

interface Row {
  id: number;
  parent: number;
  type: number;
  guid: string;
  title: string;
  url: string;
  added: string;
}

/** Firefox locks the file, and its newest rows are only in the `-wal` beside it. So both are read from a copy. */
export async function readFirefoxPlaces(path: string, reading: Reading): Promise<void> {
  const files = [path, `${path}-wal`];
  const version = () =>
    files
      .map((file) => statSync(file, { throwIfNoEntry: false }))
      .map((stats) => `${stats?.size} ${stats?.mtimeMs}`)
      .join();
  for (let tries = 1; ; tries++) {
    const before = version();
    const { rows, raced } = await withScratchFolder((folder) => {
      const copy = join(folder, 'places.sqlite');
      copyFileSync(path, copy);
      if (existsSync(`${path}-wal`)) copyFileSync(`${path}-wal`, `${copy}-wal`);
      return { raced: version() !== before, rows: queryRows(copy) };
    });
    if (rows && (!raced || tries === COPY_TRIES)) return addRows(rows, reading);
    if (!raced || tries === COPY_TRIES) throw damaged('its database is broken or cut off');
    await sleep(200);
  }
}

/** Nothing, if the database is not sound. */
function queryRows(path: string): Row[] | undefined {
  const database = openDatabase(path);
  try {
    const tables = database.all(
      "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name IN ('moz_bookmarks', 'moz_places')",
    );
    if (!isSound(database)) return undefined;
    if (tables.length < 2) throw notBookmarks();
    if (
      (database.get<{ links: number }>('SELECT count(*) AS links FROM moz_bookmarks')?.links ?? 0) >
      LIMITS.linksPerFile * 8
    )
      throw tooManyLinks();
    // Read as bytes, because libsql aborts on text that is not UTF-8.
    const text = (column: string): string => `CAST(coalesce(${column}, '') AS BLOB)`;
    const decoder = new TextDecoder();
    return database
      .all<Record<keyof Row, Uint8Array>>(
        `SELECT ${['b.id', 'b.parent', 'b.type', 'b.guid', 'b.title', 'p.url'].map((column) => `${text(column)} AS ${column.slice(2)}`)},
           ${text('b.dateAdded')} AS added
         FROM moz_bookmarks b LEFT JOIN moz_places p ON p.id = b.fk ORDER BY b.parent, b.position`,
      )
      .map((row) => {
        const field = (name: keyof Row): string => decoder.decode(row[name]);
        const [id, parent, type] = [Number(field('id')), Number(field('parent')), Number(field('type'))];
        return {
          id,
          parent,
          type,
          guid: field('guid'),
          title: field('title'),
          url: field('url'),
          added: field('added'),
        };
      });
  } catch (error) {
    if (
      hasCode(error, 'store-damaged', 'not-permitted') ||
      (!(error instanceof MailmarksError) && /SQLITE/.test(systemCodeOf(error)))
    )
      return undefined;
    throw error;
  } finally {
    database.close();
  }
}

function addRows(rows: readonly Row[], reading: Reading): void {
  const children = new Map<number | undefined, Row[]>();
  for (const row of rows)
    children
      .set(row.parent, children.get(row.parent) ?? [])
      .get(row.parent)
      ?.push(row);
  const childrenOf = (row: Row | undefined): Row[] => children.get(row?.id) ?? [];

  // A tag is a folder under the tags root, with one untitled row for each URL that has it.
  const tags = new Map<string, string[]>();
  for (const tag of childrenOf(rows.find(({ guid }) => guid === TAGS_ROOT))) {
    for (const { url } of childrenOf(tag)) tags.set(url, [...(tags.get(url) ?? []), tag.title]);
  }

  function visit(parent: Row, folder: string[]): void {
    checkDepth(folder);
    const rows = childrenOf(parent);
    children.delete(parent.id);
    for (const row of rows) {
      const { type, guid, title, url, added } = row;
      if (type === LINK) reading.add({ url, title, folder, tags: tags.get(url), added: bookmarkDate(added) });
      else if (type !== FOLDER) reading.skip('', 'separator');
      else if (guid !== TAGS_ROOT)
        visit(row, [...folder, Object.hasOwn(FIREFOX_ROOTS, guid) ? `${FIREFOX_ROOTS[guid]}` : title]);
    }
  }
  for (const root of children.get(0) ?? []) visit(root, []);
}
