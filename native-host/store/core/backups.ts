import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { moveFile, statePath, stateSubfolder, syncFile } from '../../platform/files.ts';
import { areFactsSound } from './fact-kinds.ts';
import { tryLock } from './locks.ts';
import { type Database, isSound, openDatabase } from './sqlite.ts';

const KEPT = 5;

export interface Backup {
  path: string;
  serial: number;
  madeAt: Date;
}

/** Newest first. They are numbered rather than dated, so that a wrong clock cannot reorder them. */
export function listBackups(): Backup[] {
  const folder = stateSubfolder('backups');
  return readdirSync(folder)
    .flatMap((name) => {
      const serial = /^store-(\d+)\.sqlite$/.exec(name)?.[1];
      const stats = serial && statSync(join(folder, name), { throwIfNoEntry: false });
      return stats ? [{ path: join(folder, name), serial: Number(serial), madeAt: stats.mtime }] : [];
    })
    .sort((a, b) => b.serial - a.serial);
}

export function makeBackup(database: Database): void {
  const release = tryLock('backup');
  if (!release) return;
  const draft = statePath('backups', 'draft');
  try {
    const older = listBackups();
    for (const leftover of [draft, `${draft}-journal`]) rmSync(leftover, { force: true });
    database.run('VACUUM INTO ?', draft);
    syncFile(draft);
    moveFile(draft, statePath('backups', `store-${(older[0]?.serial ?? 0) + 1}.sqlite`));
    for (const backup of older.slice(KEPT - 1)) rmSync(backup.path);
  } finally {
    rmSync(draft, { force: true });
    release();
  }
}

/** Backs up after a large delivery, and otherwise at most hourly, so that the five reach some way back. */
export function backUpIfDue(database: Database, delivered: number): void {
  if (delivered === 0) return;
  const age = Math.abs(Date.now() - (listBackups()[0]?.madeAt.getTime() ?? 0));
  if (delivered >= 50 || age > 3_600_000) makeBackup(database);
}

export function isUsable(backup: Backup): boolean {
  try {
    const database = openDatabase(backup.path);
    const usable = isSound(database) && areFactsSound(database);
    database.close();
    return usable;
  } catch {
    return false;
  }
}
