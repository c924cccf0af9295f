import { rmSync, statSync } from 'node:fs';
import { statePath } from '../../platform/files.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { Role } from '../../protocol/folders.ts';
import { type Database, fewRows } from '../core/sqlite.ts';
import { openVersioned } from '../core/store.ts';

/** A UID, Gmail's id of a message, or in a Maildir a file's name without its flags. */
export type Ref = number | string;

/** While these figures stay the same, so does what the folder holds. */
export interface FolderFigures {
  uidValidity: number;
  uidNext: number;
  messages: number;
}

export interface IndexedFolder extends FolderFigures {
  path: string;
  role: Role;
  /** Every message in it was read, and not only the bookmarks. */
  isWhole: number;
}

/** A message has our id, or else a fingerprint. */
export type IndexedMessage = [ref: Ref, id: string | null, fingerprint: string | null];

export interface Copy {
  path: string;
  uidValidity: number;
  ref: Ref;
  role: Role;
  /** It has our header. */
  isOurs: number;
  isDeleted: number;
  /** It was read, and is not the message whose id it has. */
  isDamaged: number;
}

const SCHEMA = `
  CREATE TABLE folders (
    number INTEGER PRIMARY KEY, way TEXT NOT NULL, path TEXT NOT NULL, role TEXT NOT NULL DEFAULT '',
    uid_validity INTEGER NOT NULL, uid_next INTEGER NOT NULL DEFAULT 1, messages INTEGER NOT NULL DEFAULT 0,
    is_whole INTEGER NOT NULL DEFAULT 1, UNIQUE (way, path)
  );
  -- "taken_for" is the id of the message that a copy without our header was matched with. It can stand for only one.
  CREATE TABLE contents (
    folder INTEGER NOT NULL, ref NOT NULL, id TEXT, fingerprint TEXT, taken_for TEXT,
    is_deleted INTEGER NOT NULL DEFAULT 0, PRIMARY KEY (folder, ref)
  ) WITHOUT ROWID;
  CREATE INDEX contents_by_id ON contents (id) WHERE id IS NOT NULL;
  CREATE INDEX contents_by_fingerprint ON contents (fingerprint) WHERE fingerprint IS NOT NULL;
  CREATE INDEX contents_deleted ON contents (folder) WHERE is_deleted;`;

const GMAIL_SCHEMA = `
  CREATE TABLE gmail_mailboxes (way TEXT PRIMARY KEY, history_id TEXT NOT NULL, is_whole INTEGER NOT NULL);
  -- "labels" is a JSON array, or null once the message has been deleted for good.
  CREATE TABLE gmail_messages (
    way TEXT NOT NULL, ref TEXT NOT NULL, id TEXT, fingerprint TEXT, labels TEXT, PRIMARY KEY (way, ref)
  ) WITHOUT ROWID;
  CREATE INDEX gmail_messages_by_key ON gmail_messages (way, coalesce(id, fingerprint));`;

const DAMAGE_SCHEMA = `
  ALTER TABLE contents ADD COLUMN is_damaged INTEGER NOT NULL DEFAULT 0;
  CREATE INDEX contents_damaged ON contents (folder) WHERE is_damaged;
  ALTER TABLE gmail_messages ADD COLUMN size INTEGER;`;

const STEPS = [SCHEMA, GMAIL_SCHEMA, DAMAGE_SCHEMA];

const COPY =
  'path, uid_validity AS uidValidity, ref, role, id IS NOT NULL AS isOurs, is_deleted AS isDeleted, is_damaged AS isDamaged';
const COPY_NAMES = 'path, uidValidity, ref, role, isOurs, isDeleted, isDamaged';
const JOINED = 'FROM contents CROSS JOIN folders ON number = folder WHERE way = ?';

let open: { path: string; inode?: number; database: Database } | undefined;

const indexPath = (): string => statePath('index.sqlite');

export function closeIndex(): void {
  open?.database.close();
  open = undefined;
}

/** The index is a cache in a file of its own: it is neither synced nor backed up, and can be thrown away. */
export function discardIndex(): void {
  closeIndex();
  for (const suffix of ['', '-wal', '-shm']) rmSync(indexPath() + suffix, { force: true });
}

export function indexDatabase(): Database {
  const path = indexPath();
  const inode = (): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino;
  if (open?.path === path && open.inode === inode()) return open.database;
  closeIndex();
  let database: Database;
  try {
    database = openVersioned(path, STEPS);
  } catch (error) {
    if (!hasCode(error, 'store-damaged', 'newer-release')) throw error;
    discardIndex();
    database = openVersioned(path, STEPS);
  }
  database.exec('PRAGMA synchronous = NORMAL');
  open = { path, inode: inode(), database };
  return database;
}

export type MailboxIndex = ReturnType<typeof indexOf>;

/** What each folder held when the mailbox was last looked at by this way. */
export function indexOf(way: string) {
  const database = indexDatabase();
  const withId = fewRows<Copy>(database, COPY_NAMES, `SELECT ${COPY} ${JOINED} AND id = ?`);
  const withFingerprint = fewRows<Copy & { folder: number; takenFor: string | null }>(
    database,
    `${COPY_NAMES}, folder, takenFor`,
    `SELECT ${COPY}, folder, taken_for AS takenFor ${JOINED} AND fingerprint = ? AND coalesce(taken_for, ?) = ?
     ORDER BY taken_for, is_deleted DESC`,
  );

  const takenLookAlikes = fewRows<Copy & { takenFor: string }>(
    database,
    `${COPY_NAMES}, takenFor`,
    `SELECT ${COPY}, taken_for AS takenFor ${JOINED} AND fingerprint = ? AND taken_for IS NOT NULL`,
  );

  function drop(condition: string, ...values: (string | number)[]): void {
    const folders = `FROM folders WHERE way = ? AND ${condition}`;
    database.run(`DELETE FROM contents WHERE folder IN (SELECT number ${folders})`, way, ...values);
    database.run(`DELETE ${folders}`, way, ...values);
  }

  /** Under another UIDVALIDITY it is another folder, and starts empty. */
  function numberOf({ path, uidValidity }: Pick<IndexedFolder, 'path' | 'uidValidity'>): number {
    const find = 'SELECT number FROM folders WHERE way = ? AND path = ? AND uid_validity = ?';
    const found = database.get<{ number: number }>(find, way, path, uidValidity);
    if (found) return found.number;
    database.transaction(() => {
      drop('path = ?', path);
      database.run('INSERT INTO folders (way, path, uid_validity) VALUES (?, ?, ?)', way, path, uidValidity);
    });
    return numberOf({ path, uidValidity });
  }

  function set(column: 'is_damaged' | 'taken_for', value: number | string, { path, ref }: Copy): void {
    const folder = '(SELECT number FROM folders WHERE way = ? AND path = ?)';
    // A UID would be bound as a float, and JSON keeps it whole.
    const where = `folder = ${folder} AND ref = ? ->> 0`;
    database.run(`UPDATE contents SET ${column} = ? WHERE ${where}`, value, way, path, JSON.stringify([ref]));
  }

  function adder(onConflict: 'REPLACE' | 'IGNORE') {
    return (folder: Pick<IndexedFolder, 'path' | 'uidValidity'>, messages: readonly IndexedMessage[]): void =>
      void database.run(
        `INSERT OR ${onConflict} INTO contents (folder, ref, id, fingerprint)
         SELECT ?, value ->> 0, value ->> 1, value ->> 2 FROM json_each(?)`,
        numberOf(folder),
        JSON.stringify(messages),
      );
  }

  return {
    transaction: database.transaction,

    folders: () =>
      database.all<IndexedFolder & { hasOurs: number; hasOthers: number }>(
        `SELECT path, role, uid_validity AS uidValidity, uid_next AS uidNext, messages, is_whole AS isWhole,
           EXISTS (SELECT 1 FROM contents WHERE folder = number AND id IS NOT NULL) AS hasOurs,
           EXISTS (SELECT 1 FROM contents WHERE folder = number AND id IS NULL) AS hasOthers
         FROM folders WHERE way = ?`,
        way,
      ),

    /** A Maildir's names sort after every number. */
    refsIn(folder: Pick<IndexedFolder, 'path' | 'uidValidity'>, from: number): Set<Ref> {
      const all = 'SELECT json_group_array(ref) AS refs FROM contents WHERE folder = ? AND ref >= ?';
      return new Set(JSON.parse(database.get<{ refs: string }>(all, numberOf(folder), from)?.refs ?? '[]'));
    },

    add: adder('REPLACE'),
    /** Leaves those alone that it has. */
    addNew: adder('IGNORE'),

    update(folder: IndexedFolder, { gone, deleted }: Record<'gone' | 'deleted', readonly Ref[]>): void {
      const number = numberOf(folder);
      const listed = 'folder = ? AND ref IN (SELECT value FROM json_each(?))';
      database.run(`DELETE FROM contents WHERE ${listed}`, number, JSON.stringify(gone));
      database.run('UPDATE contents SET is_deleted = 0 WHERE folder = ? AND is_deleted', number);
      database.run(`UPDATE contents SET is_deleted = 1 WHERE ${listed}`, number, JSON.stringify(deleted));
      database.run(
        'UPDATE folders SET role = ?, uid_next = ?, messages = ?, is_whole = ? WHERE number = ?',
        folder.role,
        folder.uidNext,
        folder.messages,
        folder.isWhole,
        number,
      );
    },

    dropAllBut: (paths: readonly string[]): void =>
      drop('path NOT IN (SELECT value FROM json_each(?))', JSON.stringify(paths)),

    withId: (id: string): Copy[] => withId(way, id),

    /** Copies without our header. One in each folder, or `within` one, is taken for this id, so that look-alikes are counted. */
    withFingerprint(fingerprint: string, id: string, within?: string): Copy[] {
      const rows = withFingerprint(way, fingerprint, id, id);
      const best = [...new Map(rows.map((row) => [row.folder, row])).values()].filter(
        ({ path }) => path === (within ?? path),
      );
      for (const { folder, ref } of best.filter(({ takenFor }) => takenFor === null))
        database.run('UPDATE contents SET taken_for = ? WHERE folder = ? AND ref = ?', id, folder, ref);
      return best;
    },

    /** The copies with this fingerprint that stand for another message, or that were found to stand for none (`''`). */
    takenLookAlikes: (fingerprint: string): (Copy & { takenFor: string })[] => takenLookAlikes(way, fingerprint),

    takeFor: (copy: Copy, id: string): void => set('taken_for', id, copy),
    noteDamage: (copy: Copy, isDamaged: boolean): void => set('is_damaged', Number(isDamaged), copy),

    hasDamaged: (): boolean =>
      database.get(
        'SELECT 1 FROM contents INDEXED BY contents_damaged CROSS JOIN folders ON number = folder WHERE is_damaged AND way = ?',
        way,
      ) !== undefined,

    /** For each folder, the copies that have our header or stand for a message. */
    refsInUse: (): { path: string; refs: Ref[] }[] =>
      database
        .all<{ path: string; refs: string }>(
          `SELECT path, json_group_array(ref) AS refs FROM folders CROSS JOIN contents ON folder = number
           WHERE way = ? AND (id IS NOT NULL OR taken_for != '') GROUP BY number`,
          way,
        )
        .map(({ path, refs }) => ({ path, refs: JSON.parse(refs) })),

    /** Whether the other way showed a message of ours in the very same place. A copy of a mailbox has other UIDs. */
    sharesMessageWith: (other: string): boolean =>
      database.get(
        `SELECT 1 FROM folders a JOIN folders b USING (path, uid_validity)
           JOIN contents x ON x.folder = a.number JOIN contents y ON y.folder = b.number AND y.ref = x.ref
         WHERE a.way = ? AND b.way = ? AND x.id = y.id LIMIT 1`,
        way,
        other,
      ) !== undefined,
  };
}
