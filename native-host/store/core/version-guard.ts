import { wasUpgraded } from '../../platform/upgrade.ts';
import { hasCode, MailmarksError, upgradedMeanwhile } from '../../protocol/errors.ts';
import type { Database } from './sqlite.ts';

/** None changes the database. The first two cannot run in a transaction, and the third comes once for each message. */
const NEEDS_NO_TRANSACTION = /^(VACUUM INTO|ATTACH|INSERT OR IGNORE INTO temp\.)/;

export function versionOf(database: Database): number {
  return database.get<{ user_version: number }>('PRAGMA user_version')?.user_version ?? 0;
}

export function assertNotNewer(database: Database, path: string, known: number): void {
  if (versionOf(database) <= known) return;
  if (wasUpgraded()) throw upgradedMeanwhile();
  throw new MailmarksError('newer-release', `${path} was written by a newer release of Mailmarks.`);
}

/** A newer release can migrate a database that this process has open. So each write looks first, under the write lock. */
export function guardVersion(database: Database, path: string, known: number): Database {
  let isWriting = false;

  function transaction<T>(work: () => T): T {
    if (isWriting) return work();
    return database.transaction(() => {
      assertNotNewer(database, path, known);
      isWriting = true;
      try {
        return work();
      } finally {
        isWriting = false;
      }
    });
  }

  function read<T>(query: () => T): T {
    try {
      return query();
    } catch (error) {
      // A table that a migration has changed is no damage, and no reason to restore a backup.
      if (hasCode(error, 'store-damaged')) assertNotNewer(database, path, known);
      throw error;
    }
  }

  return {
    ...database,
    transaction,
    run: (sql, ...values) =>
      NEEDS_NO_TRANSACTION.test(sql) ? database.run(sql, ...values) : transaction(() => database.run(sql, ...values)),
    get: (sql, ...values) => read(() => database.get(sql, ...values)),
    all: (sql, ...values) => read(() => database.all(sql, ...values)),
  };
}
