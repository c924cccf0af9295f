import type { Bookmark } from '../../protocol/bookmark.ts';
import { store } from '../core/store.ts';

const EXPORTS_KEPT = 5;

/** Both lists stay JSON, since a source that has not changed is known by comparing the text. */
export interface Contents {
  held: string;
  earlier: string;
  hasUnsentOrder: number;
}

/** What a source of bookmarks held when it was last synced: to this destination or, failing that, to any. */
export function lastContents(source: string, destination: string): Contents | undefined {
  return store().get(
    `SELECT held, earlier, is_behind AS hasUnsentOrder FROM source_contents WHERE source = ?
     ORDER BY destination = ? DESC, rowid DESC LIMIT 1`,
    source,
    destination,
  );
}

export function noteContents(source: string, destination: string, { held, earlier, hasUnsentOrder }: Contents): void {
  store().run(
    'REPLACE INTO source_contents VALUES (?, ?, ?, ?, ?)',
    source,
    destination,
    hasUnsentOrder,
    held,
    earlier,
  );
}

export function moveContents(from: string, to: string): void {
  store().run('UPDATE OR REPLACE source_contents SET destination = ? WHERE destination = ?', to, from);
}

/** Newest first. */
export function exportedContents(): { path: string; bookmarks: Bookmark[] }[] {
  return store()
    .all<{ path: string; held: string }>('SELECT path, held FROM exports ORDER BY number DESC')
    .map(({ path, held }) => ({ path, bookmarks: JSON.parse(held) }));
}

export function noteExported(path: string, bookmarks: readonly Bookmark[]): void {
  const database = store();
  database.transaction(() => {
    database.run('DELETE FROM source_contents WHERE source = ?', path);
    database.run('REPLACE INTO exports (path, held) VALUES (?, ?)', path, JSON.stringify(bookmarks));
    database.run(
      'DELETE FROM exports WHERE number NOT IN (SELECT number FROM exports ORDER BY number DESC LIMIT ?)',
      EXPORTS_KEPT,
    );
  });
}
