import { randomUUID } from 'node:crypto';
import type { Bookmark } from '../protocol/bookmark.ts';
import type { Problem } from '../protocol/errors.ts';
import { facts } from './facts.ts';
import { BOOKMARKS, ledgerOf, type State } from './ledger.ts';
import { store } from './store.ts';

/** What one message says of a bookmark. A field that is absent keeps its earlier value. */
export interface BookmarkRecord
  extends Pick<Bookmark, 'url' | 'title'>,
    Partial<Pick<Bookmark, 'folder' | 'tags' | 'note'>> {
  added?: string;
  revised: string;
}

export interface HistoryEntry {
  id: string;
  key: string;
  record: BookmarkRecord;
  /** Set where a run chose its own subject prefix. */
  prefix: string | null;
  state: State;
}

/** Per destination: the MAILBOX that its waiting bookmarks go to, and why the last run left them waiting. */
export const bookmarkQueues = facts<{ mailbox: string; stopped?: Problem }>('queue');

export type History = ReturnType<typeof historyOf>;

type Row = Omit<HistoryEntry, 'record'> & { record: string };

const JOINED = `FROM history h CROSS JOIN ledger l
  ON l.destination = h.destination AND l.folder = '${BOOKMARKS}' AND l.id = h.id WHERE h.destination = ?`;
const PENDING = "l.state IN ('waiting', 'in-doubt')";

/** The bookmark messages that were sent to one destination, or wait to be. The ledger says which. */
export function historyOf(destination: string) {
  const database = store();
  const ledger = ledgerOf(destination);
  const epochs = facts<string>('epoch');

  function select(condition: string, ...values: string[]): HistoryEntry[] {
    return database
      .all<Row>(
        `SELECT h.id, h.key, h.record, h.prefix, l.state ${JOINED} AND ${condition} ORDER BY +h.seq`,
        destination,
        ...values,
      )
      .map((row) => ({ ...row, record: JSON.parse(row.record) }));
  }

  function remove(entries: readonly HistoryEntry[]): void {
    for (const { id } of entries) {
      database.run('DELETE FROM history WHERE destination = ? AND id = ?', destination, id);
      database.run('DELETE FROM ledger WHERE destination = ? AND folder = ? AND id = ?', destination, BOOKMARKS, id);
    }
    if (entries.length > 0) epochs.delete(destination);
  }

  return {
    transaction: database.transaction,
    remove,
    all: () => select('1'),
    pending: () => select(PENDING),
    withKey: (key: string) => select('h.key = ?', key),

    add({ id, key, record, prefix }: Omit<HistoryEntry, 'state'>, state: 'waiting' | 'delivered' | 'vouched'): void {
      database.run(
        'INSERT OR IGNORE INTO history (destination, id, key, record, prefix) VALUES (?, ?, ?, ?, ?)',
        destination,
        id,
        key,
        JSON.stringify(record),
        prefix,
      );
      const before = ledger.find(BOOKMARKS, id)?.state;
      if (state !== 'vouched') {
        if (state === 'delivered' || !before) ledger.record(BOOKMARKS, [id], state);
      } else if (before !== 'delivered') ledger.record(BOOKMARKS, [id], 'delivered', { basis: 'vouched' });
    },

    forget(key: string): void {
      remove(select('h.key = ?', key));
      database.run(
        'INSERT INTO forgotten VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET times = times + 1',
        destination,
        key,
      );
    },

    timesForgotten(): Map<string, number> {
      const rows = database.all<{ key: string; times: number }>(
        'SELECT key, times FROM forgotten WHERE destination = ?',
        destination,
      );
      return new Map(rows.map(({ key, times }) => [key, times]));
    },

    oldLines(): Map<string, string> {
      const rows = database.all<{ line: string; shown: string }>(
        'SELECT line, shown FROM old_history WHERE destination = ?',
        destination,
      );
      return new Map(rows.map(({ line, shown }) => [line, shown]));
    },

    addOldLines(lines: ReadonlyMap<string, string>): void {
      for (const [line, shown] of lines)
        database.run('REPLACE INTO old_history VALUES (?, ?, ?)', destination, line, shown);
      // Bookmarks that wait for approval in a browser may be among these, so it should compare again.
      epochs.delete(destination);
    },

    removeOldLine(line: string): void {
      database.run('DELETE FROM old_history WHERE destination = ? AND line = ?', destination, line);
    },

    counts(): { delivered: number; waiting: number } {
      const row = database.get<{ delivered: number; waiting: number }>(
        `SELECT total(state = 'delivered') AS delivered, total(${PENDING}) AS waiting FROM ledger l WHERE destination = ? AND folder = '${BOOKMARKS}'`,
        destination,
      );
      return { delivered: row?.delivered ?? 0, waiting: row?.waiting ?? 0 };
    },

    /** Changes whenever something leaves the history, which tells a mirror to start over. */
    epoch(): string {
      return (
        epochs.get(destination) ??
        database.transaction(() => {
          const epoch = epochs.get(destination) ?? randomUUID();
          epochs.set(destination, epoch);
          return epoch;
        })
      );
    },

    keysAfter(seq: number, limit: number): { seq: number; key: string }[] {
      return database.all(
        'SELECT seq, key FROM history WHERE +destination = ? AND seq > ? ORDER BY seq LIMIT ?',
        destination,
        seq,
        limit,
      );
    },
  };
}
