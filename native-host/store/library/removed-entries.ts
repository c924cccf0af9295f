import { store } from '../core/store.ts';
import type { LibraryRow } from './library.ts';

export interface RemovedRow extends LibraryRow {
  /** When it was removed. */
  removed: string;
}

/** The last removed first. */
export function removedRows(): RemovedRow[] {
  const found = store().get<{ json: string }>(
    `SELECT json_group_array(json_object('removed', removed, 'text', text, 'added', added, 'bookmark', bookmark)) AS json
     FROM (SELECT * FROM removed_entries WHERE bookmark IS NOT NULL ORDER BY removed DESC, added DESC, url)`,
  );
  return JSON.parse(found?.json ?? '[]');
}

/** When a URL was last removed. It has no `bookmark` if it was brought back since. */
export function lastRemovalOf(url: string): { removed: string; bookmark: string | null } | undefined {
  return store().get('SELECT removed, bookmark FROM removed_entries WHERE url = ?', url);
}

export function removedUrls(): Set<string> {
  const sql = 'SELECT json_group_array(url) AS json FROM removed_entries WHERE bookmark IS NOT NULL';
  return new Set(JSON.parse(store().get<{ json: string }>(sql)?.json ?? '[]'));
}

/** Also those that have come back. */
export function onceRemovedUrls(): Set<string> {
  const found = store().get<{ json: string }>('SELECT json_group_array(url) AS json FROM removed_entries');
  return new Set(JSON.parse(found?.json ?? '[]'));
}
