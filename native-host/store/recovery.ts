import { copyFileSync, renameSync, rmSync } from 'node:fs';
import { type Backup, isUsable, listBackups } from './backups.ts';
import { noteRestore } from './ledger.ts';
import { MIGRATIONS } from './migrations.ts';
import { closeStore, moveAside, openVersioned, storePath } from './store.ts';

/** Replaces a damaged store with the newest sound backup, or with an empty one if there is none. */
export function recoverStore(): Backup | undefined {
  const backup = listBackups().find(isUsable);
  const draft = `${storePath()}.${process.pid}.restoring`;
  rmSync(draft, { force: true });
  if (backup) copyFileSync(backup.path, draft);
  // The warning goes in before the file takes its place, so that no crash can leave an old store without it.
  const database = openVersioned(draft, MIGRATIONS);
  noteRestore(database);
  database.exec('PRAGMA journal_mode = DELETE');
  database.close();
  closeStore();
  moveAside(storePath());
  renameSync(draft, storePath());
  return backup;
}
