import { keyDigest } from '../../protocol/bookmark.ts';
import { store } from '../core/store.ts';

/** Keeps a message as it came. It is sent on like that for as long as its record has this text. */
export function keepReceived(id: string, record: string, bytes: Buffer): void {
  store().run('INSERT OR IGNORE INTO received VALUES (?, ?, ?)', id, keyDigest(record), bytes.toString('base64'));
}

export function receivedAmong(ids: readonly string[]): Set<string> {
  const sql = 'SELECT id FROM received WHERE id IN (SELECT value FROM json_each(?))';
  return new Set(
    store()
      .all<{ id: string }>(sql, JSON.stringify(ids))
      .map(({ id }) => id),
  );
}

export function receivedMessage(id: string, record: string): Buffer | undefined {
  const row = store().get<{ message: string }>(
    'SELECT message FROM received WHERE id = ? AND record = ?',
    id,
    keyDigest(record),
  );
  return row && Buffer.from(row.message, 'base64');
}
