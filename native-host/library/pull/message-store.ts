import { type NamedFolder, roleFinder } from '../../protocol/folders.ts';
import type { Place, Pulled } from '../../store/library/pulled.ts';
import type { LinkFolder } from './mailed-links/addressing.ts';

/** So much is read before it is stored. It is held several times over meanwhile. */
export const BATCH_BYTES = 2 * 1024 * 1024;

/** What a pull makes of a folder. What lies below the drafts is passed over like them. */
export function useInPull(folders: readonly NamedFolder[]): (folder: NamedFolder) => 'sent' | 'unread' | undefined {
  const roleOf = roleFinder(folders);
  return (folder) => {
    const top = folders.find(({ names }) => names.length === 1 && names[0] === folder.names[0]) ?? {
      names: folder.names.slice(0, 1),
    };
    const role = roleOf(folder);
    return ['junk', 'trash', 'drafts'].includes(role) || roleOf(top) === 'drafts'
      ? 'unread'
      : role === 'sent'
        ? role
        : undefined;
  };
}

/** `unchanged`: it is the same folder as at the last pull, has gained nothing, and is not empty. */
export type LibraryFolder = 'unchanged' | 'there' | 'gone' | 'never seen';

export interface LinkPlace {
  folder: LinkFolder;
  /** When it came there, if that is known. A move keeps a message's date. */
  storedAt?: number;
}

export interface Candidate extends Place {
  /** It is in the folder chosen for the library, or in Sent. */
  isTrusted: boolean;
  /** Absent for other mail. */
  bytes?: Buffer;
  /** By its folder and header, it may be a link that the user mailed. */
  link?: LinkPlace;
}

export interface Listener {
  /** Takes a batch, and calls `advance` in the same transaction. */
  take(candidates: readonly Candidate[], advance: () => void): Promise<void>;
  notice(text: string): void;
}

/** A mailbox that bookmark messages are read from. */
export interface MessageStore {
  /** Passes on what is new since the last time. Says what became of the library's own folder. */
  scan(pulled: Pulled, listener: Listener): Promise<LibraryFolder>;
  /** Says how many went there. */
  moveToTrash(places: readonly Place[], pulled: Pulled): Promise<number>;
  close(): void;
}
