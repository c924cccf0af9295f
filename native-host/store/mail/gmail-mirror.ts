import { indexDatabase } from './mailbox-index.ts';

/** A message whose header has been read. `ref` is Gmail's id for it. */
export interface Mirrored {
  ref: string;
  id: string | null;
  fingerprint: string | null;
  labels: string[];
  /** Gmail's estimate. */
  size: number | null;
}

export interface MirrorState {
  /** Gmail's history has been followed up to here. */
  historyId: string;
  /** Every message has been read. */
  isWhole: number;
}

const AS_JSON = `json_group_array(json_object('ref', ref, 'id', id, 'fingerprint', fingerprint, 'labels', json(labels), 'size', size))`;
const KEY = 'coalesce(id, fingerprint)';
const LISTED = 'IN (SELECT value FROM json_each(?))';

export type Mirror = ReturnType<typeof mirrorOf>;

/** What is known of the messages in a Gmail mailbox. It is part of the index, and can be thrown away with it. */
export function mirrorOf(way: string) {
  function select(condition: string, ...values: string[]): Mirrored[] {
    const all = `SELECT ${AS_JSON} AS json FROM gmail_messages WHERE way = ? AND labels IS NOT NULL AND ${condition}`;
    return JSON.parse(indexDatabase().get<{ json: string }>(all, way, ...values)?.json ?? '[]');
  }

  return {
    transaction: (work: () => void): void => indexDatabase().transaction(work),
    all: (): Mirrored[] => select('true'),
    withRefs: (refs: readonly string[]): Mirrored[] => select(`ref ${LISTED}`, JSON.stringify(refs)),
    withIds: (ids: readonly string[]): Mirrored[] => select(`${KEY} ${LISTED}`, JSON.stringify(ids)),

    /** Whether a message with this id or fingerprint was ever seen, even if it has been deleted since. */
    hasMet: (key: string): boolean =>
      indexDatabase().get(`SELECT 1 FROM gmail_messages WHERE way = ? AND ${KEY} = ?`, way, key) !== undefined,

    put({ ref, id, fingerprint, labels, size }: Mirrored): void {
      const values = [way, ref, id, fingerprint, JSON.stringify(labels), size];
      indexDatabase().run('REPLACE INTO gmail_messages VALUES (?, ?, ?, ?, ?, ?)', ...values);
    },

    noteGone(ref: string): void {
      indexDatabase().run('UPDATE gmail_messages SET labels = NULL WHERE way = ? AND ref = ?', way, ref);
    },

    state: (): MirrorState | undefined =>
      indexDatabase().get(
        'SELECT history_id AS historyId, is_whole AS isWhole FROM gmail_mailboxes WHERE way = ?',
        way,
      ),

    setState({ historyId, isWhole }: MirrorState): void {
      indexDatabase().run('REPLACE INTO gmail_mailboxes VALUES (?, ?, ?)', way, historyId, isWhole);
    },
  };
}
