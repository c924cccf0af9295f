import { store } from '../core/store.ts';

/** Which message a source has under a UID. */
export interface KnownMessage {
  uid: string;
  size: number;
  id: string;
  head: string;
  /**
   * `returned`: we had put it in the destination, and it came back. `confirmed`: the user agreed to its deletion.
   * `told`: the user has heard that it stays, because the destination lacks it. `older`: it is from before the
   * source's start; such rows are kept apart, by `collecting/sources/start.ts`.
   */
  status: '' | 'returned' | 'confirmed' | 'told' | 'confirmed, told' | 'older';
  /** It has our header at the source already, so it looks like a copy that we delivered. */
  isStamped: number;
}

export function knownMailAt(source: string) {
  const database = store();
  const unsaved: KnownMessage[] = [];

  /** Losing the last few to a kill costs only their download, so they are saved in groups. */
  function save(): void {
    if (unsaved.length === 0) return;
    database.run(
      `REPLACE INTO known_mail SELECT ?, value ->> 'uid', value ->> 'size', value ->> 'id', value ->> 'head',
         value ->> 'status', value ->> 'isStamped' FROM json_each(?)`,
      source,
      JSON.stringify(unsaved.splice(0)),
    );
  }

  return {
    save,
    all: (): KnownMessage[] =>
      database.all(
        'SELECT uid, size, id, head, status, is_stamped AS isStamped FROM known_mail WHERE source = ?',
        source,
      ),
    add(message: KnownMessage): void {
      if (unsaved.push(message) >= 500) save();
    },
    forget(uids: readonly string[]): void {
      save();
      if (uids.length === 0) return;
      const listed = 'uid IN (SELECT value FROM json_each(?))';
      database.run(`DELETE FROM known_mail WHERE source = ? AND ${listed}`, source, JSON.stringify(uids));
    },
  };
}
