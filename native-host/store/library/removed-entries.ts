import { store } from '../core/store.ts';
import { type LibraryRow, urlsWhere } from './library.ts';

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

export const removedUrls = (): Set<string> => new Set(urlsWhere('removed_entries', 'bookmark IS NOT NULL'));

/** Also those that have come back. */
export const onceRemovedUrls = (): Set<string> => new Set(urlsWhere('removed_entries', '1'));
