import { store } from './store.ts';

/**
 * What a source of bookmarks held for each URL when it was last synced: to this destination or, failing that, to any.
 * One value comes out of SQLite, which costs far less than a row for each URL.
 */
export function lastContents(source: string, destination: string): Map<string, string> {
  const { json = '[]' } =
    store().get<{ json: string }>(
      `SELECT json_group_array(json_array(url, digests)) AS json
       FROM (SELECT url, digests FROM source_contents WHERE source = ? ORDER BY destination = ?, rowid)`,
      source,
      destination,
    ) ?? {};
  return new Map(JSON.parse(json));
}

export function noteContents(source: string, destination: string, contents: ReadonlyMap<string, string>): void {
  store().run(
    'REPLACE INTO source_contents SELECT ?, ?, value ->> 0, value ->> 1 FROM json_each(?)',
    source,
    destination,
    JSON.stringify([...contents]),
  );
}

export function moveContents(from: string, to: string): void {
  store().run('UPDATE OR REPLACE source_contents SET destination = ? WHERE destination = ?', to, from);
}
