import type { Refusal } from '../protocol/results.ts';
import { facts } from './facts.ts';
import type { Database } from './sqlite.ts';
import { store } from './store.ts';

export type State = 'waiting' | 'in-doubt' | 'delivered' | 'refused';

/** Within a destination, an id counts once per shelf: all bookmarks share one, and mail has one per folder. */
export const BOOKMARKS = 'bookmarks';

export interface Unsettled {
  shelf: string;
  id: string;
  state: State;
  mark: string;
  doubted: number;
}

interface Entry {
  state: State;
  label: string | null;
  reason: string | null;
  at: number;
  dismissed: number;
  outlived: number;
}

export type Ledger = ReturnType<typeof ledgerOf>;

let finders = 0;

const ROW = 'destination = ? AND shelf = ? AND id = ?';

/** One statement for a whole batch. Without a WHERE, SQLite would take a following ON for part of a join. */
const EACH = 'FROM json_each(?) WHERE true';

/** What became of each message meant for one destination. */
export function ledgerOf(destination: string) {
  const database = store();
  const compared = facts<boolean>('compared');
  const generations = facts<string>('generation');
  return {
    transaction: database.transaction,

    find(shelf: string, id: string) {
      return database.get<Entry>(
        `SELECT state, label, reason, at, dismissed, outlived FROM ledger WHERE ${ROW}`,
        destination,
        shelf,
        id,
      );
    },

    /** Records that these are about to go out. After an earlier doubt, the older mark covers both attempts. */
    intend(shelf: string, ids: readonly string[], mark: string): void {
      database.run(
        `INSERT INTO ledger (destination, shelf, id, state, mark, at)
         SELECT ?, ?, value, 'in-doubt', ?, ? ${EACH}
         ON CONFLICT DO UPDATE SET state = 'in-doubt', mark = iif(doubted AND mark != '', mark, excluded.mark)`,
        destination,
        shelf,
        mark,
        Date.now(),
        JSON.stringify(ids),
      );
    },

    record(
      shelf: string,
      ids: readonly string[],
      state: Exclude<State, 'in-doubt'>,
      refusal?: Omit<Refusal, 'id'>,
    ): void {
      database.run(
        `INSERT INTO ledger (destination, shelf, id, state, label, reason, at) SELECT ?, ?, value, ?, ?, ?, ? ${EACH}
         ON CONFLICT DO UPDATE SET state = excluded.state, label = excluded.label, reason = excluded.reason,
           mark = iif(doubted, mark, NULL), at = excluded.at, outlived = 0`,
        destination,
        shelf,
        state,
        refusal?.label ?? null,
        refusal?.reason ?? null,
        Date.now(),
        JSON.stringify(ids),
      );
    },

    /** An attempt did not seem to arrive, so it goes again; its mark stays, in case it turns up after all. */
    doubt(shelf: string, id: string): void {
      database.run(`UPDATE ledger SET state = 'waiting', doubted = 1 WHERE ${ROW}`, destination, shelf, id);
    },

    closeDoubt(shelf: string, id: string): void {
      database.run(`UPDATE ledger SET mark = NULL, doubted = 0 WHERE ${ROW}`, destination, shelf, id);
    },

    /** Says whether it has been given a message before. It remembers in a temporary table, so memory stays flat. */
    repeatFinder(): (shelf: string, id: string) => boolean {
      const table = `temp.met_${++finders}`;
      database.exec(`CREATE TABLE ${table} (key TEXT PRIMARY KEY) WITHOUT ROWID`);
      return (shelf, id) => database.run(`INSERT OR IGNORE INTO ${table} VALUES (?)`, id.slice(0, 24) + shelf) === 0;
    },

    unsettled(): Unsettled[] {
      return database.all(
        'SELECT shelf, id, state, mark, doubted FROM ledger INDEXED BY ledger_unsettled WHERE destination = ? AND mark IS NOT NULL',
        destination,
      );
    },

    /** A folder's generation changes when it is deleted and made again, or renumbered. */
    noteGeneration(shelf: string, generation: string): void {
      const key = `${destination}\n${shelf}`;
      if (generations.get(key) === generation) return;
      database.transaction(() => {
        database.run(
          "UPDATE ledger SET outlived = 1 WHERE destination = ? AND shelf = ? AND state = 'delivered'",
          destination,
          shelf,
        );
        generations.set(key, generation);
      });
    },

    /** A store that came from a backup may not know of everything that was delivered. */
    mayBeBehind(shelf: string): boolean {
      return !(compared.get(`${destination}\n${shelf}`) ?? !facts<true>('restored').get());
    },

    fellBehind(shelf: string): void {
      compared.set(`${destination}\n${shelf}`, false);
    },

    caughtUp(shelf: string): void {
      compared.set(`${destination}\n${shelf}`, true);
    },
  };
}

export function noteRestore(database: Database): void {
  database.transaction(() => {
    facts<true>('restored', () => database).set('', true);
    for (const kind of ['compared', 'epoch', 'pulled']) facts(kind, () => database).clear();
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
    "UPDATE ledger SET state = 'waiting', reason = NULL WHERE state = 'refused' AND NOT dismissed AND shelf = ?",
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
