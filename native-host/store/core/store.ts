import { existsSync, statSync, writeFileSync } from 'node:fs';
import { moveFile, statePath } from '../../platform/files.ts';
import { hasCode, MailmarksError } from '../../protocol/errors.ts';
import { listBackups, makeBackup } from './backups.ts';
import { areFactsSound } from './fact-kinds.ts';
import { MIGRATIONS } from './migrations.ts';
import { type Database, isSound, openDatabase } from './sqlite.ts';
import { assertNotNewer, guardVersion, versionOf } from './version-guard.ts';

export function storePath(): string {
  return statePath('store.sqlite');
}

let open: { path: string; inode: number; database: Database } | undefined;

/** The store of this state folder. It is opened on first use, and again if `doctor` has replaced the file. */
export function store(): Database {
  if (open && statSync(open.path, { throwIfNoEntry: false })?.ino === open.inode) return open.database;
  const path = storePath();
  if (!statSync(path, { throwIfNoEntry: false })?.size && listBackups().length > 0) {
    throw new MailmarksError('store-damaged', `The store is missing or empty: ${path}`);
  }
  const database = openVersioned(path, MIGRATIONS, makeBackup);
  open = { path, inode: statSync(path).ino, database };
  return database;
}

export function closeStore(): void {
  open?.database.close();
  open = undefined;
}

/** Opens a database of ours and brings it up to date. One from a later release is refused untouched. */
export function openVersioned(
  path: string,
  steps: readonly string[],
  beforeUpgrade?: (old: Database) => void,
): Database {
  if (!existsSync(path)) writeFileSync(path, '', { flag: 'a', mode: 0o600 });
  const database = guardVersion(openDatabase(path), path, steps.length);
  try {
    assertNotNewer(database, path, steps.length);
    const found = versionOf(database);
    useWriteAheadLog(database);
    if (found === steps.length) return database;
    if (found > 0) beforeUpgrade?.(database);
    database.transaction(() => {
      // Another process may have done this since the first look.
      for (const step of steps.slice(versionOf(database))) database.exec(step);
      database.exec(`PRAGMA user_version = ${steps.length}`);
    });
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** SQLite does not wait its turn for this switch, which two first runs can attempt at once. */
function useWriteAheadLog(database: Database, tries = 100): void {
  try {
    database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON');
  } catch (error) {
    if (tries === 0 || !hasCode(error, 'server-busy')) throw error;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    useWriteAheadLog(database, tries - 1);
  }
}

export function assertSound(database: Database = store()): void {
  if (!isSound(database) || !areFactsSound(database))
    throw new MailmarksError('store-damaged', `The store is damaged: ${storePath()}`);
}

/** Keeps a damaged database under another name, in case something can still be read from it. */
export function moveAside(path: string): void {
  const aside = `${path}.damaged-${Date.now()}`;
  for (const suffix of ['', '-wal', '-shm']) {
    if (existsSync(path + suffix)) moveFile(path + suffix, aside + suffix);
  }
}
