import { randomUUID } from 'node:crypto';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import { inGroups } from '../../run/groups.ts';
import { facts } from '../core/facts.ts';
import { store } from '../core/store.ts';
import { BOOKMARKS, ledgerOf, type State } from '../mail/ledger.ts';

export interface HistoryEntry extends Message {
  state: State;
}

/** Per destination: the MAILBOX that its waiting bookmarks go to, and why the last run left them waiting. */
export const bookmarkQueues = facts('queue');

export type History = ReturnType<typeof historyOf>;

type Row = Omit<HistoryEntry, 'record'> & { record: string };

const JOINED = `FROM history h CROSS JOIN ledger l
  ON l.destination = h.destination AND l.folder = '${BOOKMARKS}' AND l.id = h.id WHERE h.destination = ?`;
const PAGE = 2000;
/** The key of a message of changes has no URL. */
const IS_CHANGES = "key GLOB 'Changes to *' || char(10)";
const PENDING = "l.state IN ('waiting', 'in-doubt')";

/** The messages in the histories of all other destinations, oldest first. */
export function messagesOutside(destination: string): Message[] {
  return store()
    .all<Omit<Row, 'state'>>(
      'SELECT id, key, record, prefix FROM history WHERE destination != ? ORDER BY seq',
      destination,
    )
    .map((row) => ({ ...row, record: JSON.parse(row.record) }));
}

/** The bookmark messages that were sent to one destination, or wait to be. The ledger says which. */
export function historyOf(destination: string) {
  const database = store();
  const ledger = ledgerOf(destination);
  const epochs = facts('epoch');

  function select(condition: string, ...values: string[]): HistoryEntry[] {
    return database
      .all<Row>(
        `SELECT h.id, h.key, h.record, h.prefix, l.state ${JOINED} AND ${condition} ORDER BY +h.seq`,
        destination,
        ...values,
      )
      .map((row) => ({ ...row, record: JSON.parse(row.record) }));
  }

  /** Looks each one up, so that the cost does not grow with the history. */
  function idsAmong(messages: readonly Message[], condition: string): Set<string> {
    const found = database.get<{ ids: string }>(
      `SELECT json_group_array(h.id) AS ids ${JOINED} AND h.id IN (SELECT value FROM json_each(?)) AND ${condition}`,
      destination,
      JSON.stringify(messages.map(({ id }) => id)),
    );
    return new Set(JSON.parse(found?.ids ?? '[]'));
  }

  function insert({ id, key, record, prefix }: Message): void {
    database.run(
      'INSERT OR IGNORE INTO history (destination, id, key, record, prefix) VALUES (?, ?, ?, ?, ?)',
      destination,
      id,
      key,
      JSON.stringify(record),
      prefix,
    );
  }

  /** These count as sent from now on, whatever the mailbox holds. */
  function assumeSent(messages: readonly Message[]): void {
    ledger.record(
      BOOKMARKS,
      messages.map(({ id }) => id),
      'delivered',
      { basis: 'vouched' },
    );
  }

  function remove(entries: readonly Message[]): void {
    for (const { id } of entries) {
      database.run('DELETE FROM history WHERE destination = ? AND id = ?', destination, id);
      database.run('DELETE FROM ledger WHERE destination = ? AND folder = ? AND id = ?', destination, BOOKMARKS, id);
    }
    if (entries.length > 0) epochs.delete(destination);
  }

  return {
    transaction: database.transaction,
    remove,
    assumeSent,
    all: () => select('1'),
    pending: () => select(PENDING),
    /** Those that really went, or were found there. */
    sent: () => select("l.state = 'delivered' AND l.basis != 'vouched'"),
    changes: () => select(`${IS_CHANGES} AND l.basis != 'vouched'`),
    withKey: (key: string) => select('h.key = ?', key),

    /** The same for many keys, in one statement for each few thousand. */
    withKeys(keys: readonly string[]): Map<string, HistoryEntry[]> {
      const found = new Map<string, HistoryEntry[]>();
      for (const some of inGroups([...new Set(keys)], PAGE)) {
        const page = database.get<{ json: string | null }>(
          `SELECT group_concat('[' || h.seq || ',' || k.key || ',"' || h.id || '","' || l.state || '",'
             || json_quote(h.prefix) || ',' || h.record || ']') AS json
           FROM json_each(?) k CROSS JOIN history h ON h.destination = ? AND h.key = k.value
           CROSS JOIN ledger l ON l.destination = h.destination AND l.folder = '${BOOKMARKS}' AND l.id = h.id`,
          JSON.stringify(some),
          destination,
        );
        const rows: [number, number, string, State, string | null, BookmarkRecord][] = JSON.parse(
          `[${page?.json ?? ''}]`,
        );
        for (const [, index, id, state, prefix, record] of rows.sort(([a], [b]) => a - b)) {
          const key = some[index] ?? '';
          found.set(key, [...(found.get(key) ?? []), { id, key, record, prefix, state }]);
        }
      }
      return found;
    },

    hasOthers: (): boolean =>
      database.get('SELECT 1 FROM history WHERE destination < ? OR destination > ?', destination, destination) !==
      undefined,

    /** Adds these as waiting, unless they are known. */
    queue(messages: readonly Message[]): void {
      for (const page of inGroups(messages, PAGE)) {
        database.run(
          `INSERT OR IGNORE INTO history (destination, id, key, record, prefix)
           SELECT ?, value ->> 0, value ->> 1, value -> 2, value ->> 3 FROM json_each(?)`,
          destination,
          JSON.stringify(page.map(({ id, key, record, prefix }) => [id, key, record, prefix])),
        );
        const ids = page.map(({ id }) => id);
        database.run(
          `INSERT OR IGNORE INTO ledger (destination, folder, id, state, at) SELECT ?, ?, value, 'waiting', 0 FROM json_each(?)`,
          destination,
          BOOKMARKS,
          JSON.stringify(ids),
        );
      }
    },

    /** It still waits, or counts as delivered only because a message with its id was there. */
    wasNeverSent(id: string): boolean {
      const entry = ledger.find(BOOKMARKS, id);
      return entry?.state !== 'delivered' || entry.basis === 'found';
    },

    wasFound: (id: string): boolean => ledger.find(BOOKMARKS, id)?.basis === 'found',

    withId(id: string): (Message & { seq: number }) | undefined {
      const row = database.get<Omit<Row, 'state'> & { seq: number }>(
        'SELECT seq, id, key, record, prefix FROM history WHERE destination = ? AND id = ?',
        destination,
        id,
      );
      return row && { ...row, record: JSON.parse(row.record) };
    },

    lastSeq: (): number =>
      database.get<{ seq: number }>(
        'SELECT seq FROM history WHERE +destination = ? ORDER BY seq DESC LIMIT 1',
        destination,
      )?.seq ?? 0,

    /** That release noted neither a route nor that a message was only found. */
    isFromFirstRelease(id: string): boolean {
      const entry = ledger.find(BOOKMARKS, id);
      return entry?.basis === 'sent' && entry.route === null;
    },

    lacking(messages: readonly Message[]): Message[] {
      const known = idsAmong(messages, '1');
      return messages.filter(({ id }) => !known.has(id));
    },

    /** Those that wait or were refused. */
    unsentAmong(messages: readonly Message[]): Message[] {
      const unsent = idsAmong(messages, `(${PENDING} OR l.state = 'refused')`);
      return messages.filter(({ id }) => unsent.has(id));
    },

    /** For a message that counts as sent on the user's word. */
    addAssumed(message: Message): void {
      insert(message);
      if (ledger.find(BOOKMARKS, message.id)?.state !== 'delivered') assumeSent([message]);
    },

    /** For a message that a pull has read. One without our header is known again by its fingerprint. */
    addFound(message: Message, fingerprint?: string): void {
      // What only counted as sent had a record made up for it.
      if (ledger.find(BOOKMARKS, message.id)?.basis === 'vouched')
        database.run('DELETE FROM history WHERE destination = ? AND id = ?', destination, message.id);
      insert(message);
      ledger.record(BOOKMARKS, [message.id], 'delivered', { basis: 'found', fingerprint });
    },

    replaceRecord(id: string, record: BookmarkRecord): void {
      const sql = 'UPDATE history SET record = ? WHERE destination = ? AND id = ?';
      database.run(sql, JSON.stringify(record), destination, id);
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

    /** A message of changes waits like any other but is no bookmark once it has arrived. */
    counts(): { delivered: number; waiting: number } {
      const row = database.get<{ delivered: number; waiting: number }>(
        `SELECT total(state = 'delivered' AND id NOT IN (
           SELECT id FROM history WHERE destination = ? AND ${IS_CHANGES}
         )) AS delivered, total(${PENDING}) AS waiting FROM ledger l WHERE destination = ? AND folder = '${BOOKMARKS}'`,
        destination,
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
