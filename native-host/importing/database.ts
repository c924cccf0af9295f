import { copyFileSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withScratchFolder } from '../platform/files.ts';
import { hasCode, MailmarksError, systemCodeOf } from '../protocol/errors.ts';
import { isSound, openDatabase } from '../store/core/sqlite.ts';
import { columnsOf } from './containers/sqlite-rows.ts';
import { DATABASE_FORMATS } from './format-table.ts';
import { damaged, Reading } from './reading.ts';
import { notBookmarks } from './refusals.ts';

const COPY_TRIES = 5;

/** Firefox locks its file, and the newest rows are only in the `-wal` beside it. So both are read from a copy. */
export async function readDatabase(path: string, reading: Reading): Promise<void> {
  const files = [path, `${path}-wal`];
  const version = () =>
    files
      .map((file) => statSync(file, { throwIfNoEntry: false }))
      .map((stats) => `${stats?.size} ${stats?.mtimeMs}`)
      .join();
  for (let tries = 1; ; tries++) {
    const before = version();
    const { found, raced } = await withScratchFolder(async (folder) => {
      const copy = join(folder, 'copy.sqlite');
      copyFileSync(path, copy);
      if (existsSync(`${path}-wal`)) copyFileSync(`${path}-wal`, `${copy}-wal`);
      return { raced: version() !== before, found: await readCopy(copy) };
    });
    if (found && (!raced || tries === COPY_TRIES)) return reading.append(found);
    if (!raced || tries === COPY_TRIES) throw damaged('its database is broken or cut off');
    await sleep(200);
  }
}

/** Nothing, if the database is not sound. */
async function readCopy(path: string): Promise<Reading | undefined> {
  const database = openDatabase(path);
  try {
    if (!isSound(database)) return undefined;
    const format = DATABASE_FORMATS.find(({ table, column }) => columnsOf(database, table).includes(column));
    if (!format) throw notBookmarks("a database, but not Firefox's places.sqlite or buku's");
    const reading = new Reading();
    (await format.load()).read(database, reading);
    return reading;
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
