import type { SourceRun } from '../protocol/results.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import { facts } from './facts.ts';
import { store } from './store.ts';

/** Which message a source has under a UID. The ledger says what became of it. */
export interface KnownMessage {
  uid: string;
  size: number;
  id: string;
  head: string;
  /** `returned`: we had put it in the destination, and it came back. `confirmed`: the user agreed to its deletion. */
  mark: '' | 'returned' | 'confirmed';
}

/** How each source's last run went: by name, or by its mailbox for one that was named on the command line. */
export const sourceRuns = facts<SourceRun & { source: SourceSettings }>('source-run');

export type KnownMail = ReturnType<typeof knownMailAt>;

export function knownMailAt(source: string) {
  const database = store();
  const unsaved: KnownMessage[] = [];

  /** Losing the last few to a kill costs only their download, so they are saved in groups. */
  function save(): void {
    if (unsaved.length === 0) return;
    database.transaction(() => {
      for (const { uid, size, id, head, mark } of unsaved.splice(0))
        database.run('REPLACE INTO sightings VALUES (?, ?, ?, ?, ?, ?)', source, uid, size, id, head, mark);
    });
  }

  return {
    save,
    all: (): KnownMessage[] => database.all('SELECT uid, size, id, head, mark FROM sightings WHERE source = ?', source),
    add(sighting: KnownMessage): void {
      if (unsaved.push(sighting) >= 500) save();
    },
    forget(uids: readonly string[]): void {
      save();
      if (uids.length === 0) return;
      database.transaction(() => {
        for (const uid of uids) database.run('DELETE FROM sightings WHERE source = ? AND uid = ?', source, uid);
      });
    },
  };
}
