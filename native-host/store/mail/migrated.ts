import { facts } from '../core/facts.ts';
import { store } from '../core/store.ts';

/** Every migration that was begun, by the name that the ledger has for it. `verify` sends again from these. */
export const pastMigrations = facts('past-migration');

/** How the last run of each saved backup went, by its name. */
export const backupRuns = facts('backup-run');

/** Where a folder of the source went. */
export interface FolderRecord {
  number: number;
  path: string;
  /** At the destination, as JSON. */
  names: string;
  /** It was made once. If it has gone since, the user did that. */
  isMade: number;
  /** What was last passed on to the destination, if anything. */
  isSubscribed: number | null;
}

/** Which message the source has under a `ref`, and its flags when they were last passed on. */
export interface MessageRecord {
  folder: number;
  id: string;
  ref: string;
  flags: string;
  /** Changes when the file of a message in a Maildir does. A server never changes a message. */
  version: string | null;
}

export type Migrated = ReturnType<typeof migratedBy>;

const MESSAGE = 'SELECT folder, id, ref, flags, version FROM migrated_mail';

/** What a migration remembers of its source. Losing it costs a second download, and what the user did since. */
export function migratedBy(migration: string) {
  const database = store();
  return {
    transaction: database.transaction,

    folders: (): FolderRecord[] =>
      database.all(
        `SELECT number, path, names, is_made AS isMade, is_subscribed AS isSubscribed FROM migrated_folders
         WHERE migration = ?`,
        migration,
      ),

    noteFolder({ path, names, isMade, isSubscribed }: Omit<FolderRecord, 'number'>): void {
      database.run(
        `INSERT INTO migrated_folders (migration, path, names, is_made, is_subscribed) VALUES (?, ?, ?, ?, ?)
         ON CONFLICT DO UPDATE SET names = excluded.names, is_made = excluded.is_made,
           is_subscribed = excluded.is_subscribed`,
        ...[migration, path, names, isMade, isSubscribed],
      );
    },

    withRef: (folder: number, ref: string) =>
      database.get<MessageRecord>(`${MESSAGE} INDEXED BY migrated_by_ref WHERE folder = ? AND ref = ?`, folder, ref),

    withId: (folder: number, id: string) =>
      database.get<MessageRecord>(`${MESSAGE} WHERE folder = ? AND id = ?`, folder, id),

    /** The ids of the messages that a folder had, and that are not among these refs. */
    idsWithout: (folder: number, refs: readonly string[]): string[] =>
      database
        .all<{ id: string }>(
          'SELECT id FROM migrated_mail WHERE folder = ? AND ref NOT IN (SELECT value FROM json_each(?))',
          folder,
          JSON.stringify(refs),
        )
        .map(({ id }) => id),

    /** One that is known already keeps its flags, since those may be what it was delivered with. */
    noteMessage({ folder, id, ref, flags, version }: MessageRecord): void {
      database.run(
        'REPLACE INTO migrated_mail SELECT ?, ?, ?, coalesce(max(flags), ?), ? FROM migrated_mail WHERE folder = ? AND id = ?',
        ...[folder, id, ref, flags, version, folder, id],
      );
    },

    noteFlags({ folder, id, flags }: MessageRecord): void {
      database.run('UPDATE migrated_mail SET flags = ? WHERE folder = ? AND id = ?', flags, folder, id);
    },
  };
}
