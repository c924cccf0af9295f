import { copyFileSync, rmSync } from 'node:fs';
import { moveFile } from '../../platform/files.ts';
import { BOOKMARKS, ledgerOf, noteRestore } from '../mail/ledger.ts';
import { type Backup, isUsable, listBackups, makeBackup } from './backups.ts';
import { facts } from './facts.ts';
import { MIGRATIONS } from './migrations.ts';
import { closeStore, moveAside, openVersioned, store, storePath } from './store.ts';

/** A copy of a backup in today's format. It is marked as restored at once, so that no crash can leave it unmarked. */
function draftFrom(backup: Backup | undefined): string {
  const draft = `${storePath()}.${process.pid}.restoring`;
  rmSync(draft, { force: true });
  if (backup) copyFileSync(backup.path, draft);
  const database = openVersioned(draft, MIGRATIONS);
  noteRestore(database);
  database.exec('PRAGMA journal_mode = DELETE');
  database.close();
  return draft;
}

/** Replaces a damaged store with a backup, by default the newest sound one, or with an empty store if there is none. */
export function recoverStore(backup = listBackups().find(isUsable)): Backup | undefined {
  const draft = draftFrom(backup);
  closeStore();
  moveAside(storePath());
  moveFile(draft, storePath());
  return backup;
}

/** Takes the bookmark history, and nothing else, back to a backup. The present one is backed up first. */
export function restoreHistory(backup: Backup): void {
  const database = store();
  const draft = draftFrom(backup);
  const bookmarks = `folder = '${BOOKMARKS}'`;
  const delivered = (schema: string) =>
    `SELECT destination, id FROM ${schema}.ledger WHERE ${bookmarks} AND state = 'delivered'`;
  makeBackup(database);
  database.run('ATTACH ? AS backup', draft);
  try {
    database.transaction(() => {
      const losing = database.all<{ destination: string }>(
        `SELECT DISTINCT destination FROM (${delivered('main')} EXCEPT ${delivered('backup')})`,
      );
      for (const { destination } of losing) ledgerOf(destination).fellBehind(BOOKMARKS);
      for (const [table, rows] of [
        ['history', '1'],
        ['old_history', '1'],
        ['ledger', bookmarks],
      ]) {
        database.exec(
          `DELETE FROM main.${table} WHERE ${rows}; INSERT INTO main.${table} SELECT * FROM backup.${table} WHERE ${rows}`,
        );
      }
      for (const kind of ['epoch', 'pulled'] as const) facts(kind).clear();
    });
  } finally {
    database.exec('DETACH backup');
    rmSync(draft, { force: true });
  }
}
