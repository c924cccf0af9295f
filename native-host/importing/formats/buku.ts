import { type Database, textRows } from '../containers/sqlite-rows.ts';
import type { Reading } from '../reading.ts';

export function read(database: Database, reading: Reading): void {
  const columns = { url: 'url', title: 'metadata', tags: 'tags', note: '"desc"' };
  for (const row of textRows(database, columns, 'bookmarks ORDER BY id'))
    reading.add({ ...row, tags: row.tags.split(',') });
}
