import type { Place, Pulled } from '../../store/pulled.ts';

/** No bookmark message is larger, with every field at its limit and encoded. */
export const MAX_MESSAGE_BYTES = 1024 * 1024;

/** Where people and providers put mail that is not to be read. */
export const UNREAD_FOLDER =
  /(^|[./])(junk( e-?mail)?|spam|bulk( mail)?|trash|bin|deleted (items|messages)|drafts)($|[./])/i;

export interface Candidate extends Place {
  /** It is in the folder chosen for the library, or in Sent. */
  isTrusted: boolean;
  /** Absent for other mail. */
  bytes?: Buffer;
}

export interface Listener {
  /** Takes a batch, and calls `advance` in the same transaction. */
  take(candidates: readonly Candidate[], advance: () => void): Promise<void>;
  notice(text: string): void;
}

/** A mailbox that bookmark messages are read from. */
export interface MessageStore {
  /** Passes on what is new since the last time. Returns whether the library's own folder is there. */
  scan(pulled: Pulled, listener: Listener): Promise<boolean>;
  moveToTrash(places: readonly Place[], pulled: Pulled): Promise<void>;
  close(): void;
}
