import type { Refusal } from '../../protocol/results.ts';
import { steadyNow } from '../core/clock.ts';
import { facts } from '../core/facts.ts';
import { asJson, type Database, fewRows } from '../core/sqlite.ts';
import { store } from '../core/store.ts';

export type State = 'waiting' | 'in-doubt' | 'delivered' | 'refused';

/** Within a destination, an id counts once for each folder that it was meant for. All bookmarks share this one. */
export const BOOKMARKS = 'bookmarks';

/** What the copy of a message should be like. Releases up to 0.2 recorded none of this. */
export interface Expected {
  id: string;
  /** As the destination states it or, until that has been seen, as the message was sent. */
  size: number | null;
  /** The time of its file, in a Maildir. */
  time: number | null;
  /** The short hash of what was sent, or of the copy once that has been compared with the original. */
  digest: string | null;
  /**
   * `sent`: these figures are from sending it. `sent again`: likewise, and it took the place of a damaged copy.
   * `hashed`: the copy matches its id, but nothing shows that its source gave all of it. `compared`: the copy was read
   * back and is whole. `damaged`: it was not, and wherever a copy turns up, that has to be read.
   */
  checked: 'sent' | 'sent again' | 'hashed' | 'compared' | 'damaged' | null;
}

export interface Entry extends Expected {
  folder: string;
  state: State;
  /** Why it counts as delivered: we sent it, we found it there, or the user said so. */
  basis: 'sent' | 'found' | 'vouched';
  /** By the steady clock. */
  at: number;
  /** Starts with the protocol. For a refusal, it is all that could have made a difference. Version 1 kept none. */
  route: string | null;
  /** The upload that it came from. */
  upload: string | null;
  /** What it was found by, if that copy lacks our header. */
  fingerprint: string | null;
  label: string | null;
  reason: string | null;
  dismissed: number;
}

export type Details = Partial<Pick<Entry, 'basis' | 'route' | 'upload' | 'fingerprint' | 'label' | 'reason'>>;

export interface Unsettled extends Entry {
  position: string;
}

export type Ledger = ReturnType<typeof ledgerOf>;

let finders = 0;

const COLUMNS =
  'id, folder, state, basis, at, route, upload, fingerprint, label, reason, dismissed, size, time, digest, checked';
/** Getting a value out of SQLite costs far more than its length does, so what is read often comes as one. */
const AS_JSON = asJson(COLUMNS);
const ROW = 'destination = ? AND folder = ? AND id = ?';
const FIND = `SELECT ${AS_JSON} AS json FROM ledger WHERE ${ROW}`;
const PAGE = 2000;

/** One statement for a whole batch. Without a WHERE, SQLite would take a following ON for part of a join. */
const EACH = 'FROM json_each(?) WHERE true';

const rowOf = ({ id, size, time, digest, checked }: Expected): unknown[] => [id, size, time, digest, checked];

/** What was attempted for one destination. What that says of the mailbox is for delivery/presence/ to judge. */
export function ledgerOf(destination: string) {
  const database = store();
  const compared = facts('compared');
  const withId = fewRows<Entry>(database, COLUMNS, `SELECT ${COLUMNS} FROM ledger WHERE destination = ? AND id = ?`);
  return {
    transaction: database.transaction,

    find(folder: string, id: string): Entry | undefined {
      const row = database.get<{ json: string }>(FIND, destination, folder, id);
      return row && JSON.parse(row.json);
    },

    withId: (id: string): Entry[] => withId(destination, id),

    /** Each id's entries together. They are read a page at a time, since there can be very many. */
    *entriesById(): Generator<Entry[]> {
      const same: Entry[] = [];
      for (let page: Entry[] | undefined; !page || page.length === PAGE; ) {
        const { id = '', folder = '' } = page?.at(-1) ?? {};
        const rows = database.all<{ json: string }>(
          `SELECT ${AS_JSON} AS json FROM ledger WHERE destination = ? AND (id, folder) > (?, ?) ORDER BY id, folder LIMIT ${PAGE}`,
          destination,
          id,
          folder,
        );
        page = rows.map(({ json }): Entry => JSON.parse(json));
        for (const entry of page) {
          if (same[0] && same[0].id !== entry.id) yield same.splice(0);
          same.push(entry);
        }
      }
      if (same.length > 0) yield same;
    },

    hasMailOutside: (folder: string): boolean =>
      database.get(
        `SELECT 1 FROM ledger WHERE destination = ? AND folder NOT IN (?, '${BOOKMARKS}') AND upload IS NULL`,
        destination,
        folder,
      ) !== undefined,

    /** Records that these are about to go out. After an earlier doubt, the older position covers both attempts. */
    intend(folder: string, ids: readonly string[], position: string, { route, upload }: Details): void {
      database.run(
        `INSERT INTO ledger (destination, folder, id, state, position, route, upload, at)
         SELECT ?, ?, value, 'in-doubt', ?, ?, ?, ? ${EACH}
         ON CONFLICT DO UPDATE SET state = 'in-doubt', route = excluded.route, upload = coalesce(excluded.upload, upload),
           position = iif(doubted AND position != '', position, excluded.position)`,
        destination,
        folder,
        position,
        route ?? null,
        upload ?? null,
        steadyNow(),
        JSON.stringify(ids),
      );
    },

    record(
      folder: string,
      messages: readonly (string | Expected)[],
      state: Exclude<State, 'in-doubt'>,
      details: Details = {},
    ): void {
      database.run(
        `INSERT INTO ledger (destination, folder, state, basis, route, upload, fingerprint, label, reason, at,
           id, size, time, digest, checked)
         SELECT ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4 ${EACH}
         ON CONFLICT DO UPDATE SET state = excluded.state, basis = excluded.basis, at = excluded.at,
           route = coalesce(excluded.route, route), upload = coalesce(excluded.upload, upload),
           fingerprint = excluded.fingerprint, label = excluded.label, reason = excluded.reason,
           size = excluded.size, time = excluded.time, digest = excluded.digest, checked = excluded.checked,
           position = iif(doubted, position, NULL)`,
        destination,
        folder,
        state,
        details.basis ?? 'sent',
        details.route ?? null,
        details.upload ?? null,
        details.fingerprint ?? null,
        details.label ?? null,
        details.reason ?? null,
        // A bookmark's age decides nothing, and they come one by one.
        folder === BOOKMARKS && !details.route ? 0 : steadyNow(),
        JSON.stringify(messages.map((each) => (typeof each === 'string' ? [each] : rowOf(each)))),
      );
    },

    /** Notes what copies were like when they were read back. */
    noteRead(entries: readonly (Expected & Pick<Entry, 'folder'>)[]): void {
      // CROSS JOIN keeps SQLite from going through the whole ledger for each of them.
      database.run(
        `INSERT INTO ledger (destination, id, folder, state, at, size, time, digest, checked)
         SELECT destination, l.id, folder, state, at, value ->> 1, value ->> 2, value ->> 3, value ->> 4
         FROM json_each(?) CROSS JOIN ledger l
         WHERE destination = ? AND l.id = value ->> 0 AND folder = value ->> 5 AND state = 'delivered'
         ON CONFLICT DO UPDATE SET size = excluded.size, time = excluded.time, digest = excluded.digest, checked = excluded.checked`,
        JSON.stringify(entries.map((entry) => [...rowOf(entry), entry.folder])),
        destination,
      );
    },

    /** The digests that are recorded for these ids, in whichever folder. */
    digestsOf(ids: readonly string[]): [id: string, digest: string][] {
      const found = database.get<{ json: string }>(
        `SELECT json_group_array(json_array(id, digest)) AS json FROM ledger
         WHERE destination = ? AND id IN (SELECT value FROM json_each(?)) AND digest IS NOT NULL`,
        destination,
        JSON.stringify(ids),
      );
      return JSON.parse(found?.json ?? '[]');
    },

    /** Names the upload that these can now be had from. */
    noteUpload(upload: string, rows: readonly Pick<Entry, 'folder' | 'id'>[]): void {
      for (const { folder, id } of rows)
        database.run(`UPDATE ledger SET upload = ? WHERE ${ROW}`, upload, destination, folder, id);
    },

    dismiss(folder: string, id: string): void {
      database.run(`UPDATE ledger SET dismissed = 1 WHERE ${ROW}`, destination, folder, id);
    },

    forget(folder: string, id: string): void {
      database.run(`DELETE FROM ledger WHERE ${ROW}`, destination, folder, id);
    },

    withdrawRefusal(folder: string, id: string): void {
      database.run(`DELETE FROM ledger WHERE ${ROW} AND state = 'refused'`, destination, folder, id);
    },

    /** An attempt did not seem to arrive, so it goes again; its position stays, in case it turns up after all. */
    doubt(folder: string, id: string): void {
      database.run(`UPDATE ledger SET state = 'waiting', doubted = 1 WHERE ${ROW}`, destination, folder, id);
    },

    closeDoubt(folder: string, id: string): void {
      database.run(`UPDATE ledger SET position = NULL, doubted = 0 WHERE ${ROW}`, destination, folder, id);
    },

    /** Says whether it has been given a message before. It remembers in a temporary table, so memory stays flat. */
    repeatFinder(): (folder: string, id: string) => boolean {
      const table = `temp.met_${++finders}`;
      database.exec(`CREATE TABLE ${table} (key TEXT PRIMARY KEY) WITHOUT ROWID`);
      return (folder, id) => database.run(`INSERT OR IGNORE INTO ${table} VALUES (?)`, id.slice(0, 24) + folder) === 0;
    },

    unsettled: (): Unsettled[] =>
      database.all(
        `SELECT ${COLUMNS}, position FROM ledger INDEXED BY ledger_unsettled
         WHERE destination = ? AND position IS NOT NULL`,
        destination,
      ),

    /** A store that came from a backup may not know of everything that was delivered. */
    mayBeBehind(folder: string): boolean {
      return !(compared.get(`${destination}\n${folder}`) ?? !facts('restored').get());
    },

    fellBehind(folder: string): void {
      compared.set(`${destination}\n${folder}`, false);
    },

    caughtUp(folder: string): void {
      compared.set(`${destination}\n${folder}`, true);
    },
  };
}

export function noteRestore(database: Database): void {
  database.transaction(() => {
    facts('restored', () => database).set('', true);
    for (const kind of ['compared', 'epoch', 'pulled'] as const) facts(kind, () => database).clear();
  });
}

export function listRefused(limit: number): { count: number; first: Refusal[] } {
  const refused = "FROM ledger WHERE state = 'refused' AND NOT dismissed";
  return {
    count: store().get<{ count: number }>(`SELECT count(*) AS count ${refused}`)?.count ?? 0,
    first: store().all(`SELECT id, label, reason ${refused} ORDER BY at DESC LIMIT ?`, limit),
  };
}

export function releaseRefusedBookmarks(): void {
  store().run(
    "UPDATE ledger SET state = 'waiting', reason = NULL WHERE state = 'refused' AND NOT dismissed AND folder = ?",
    BOOKMARKS,
  );
}

/** The user has given up on these. They still count as undelivered, so no source loses them. */
export function dismissRefused(dismissed = true): number {
  return store().run(
    "UPDATE ledger SET dismissed = NOT dismissed WHERE state = 'refused' AND dismissed != ?",
    +dismissed,
  );
}
