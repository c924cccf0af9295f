import type { Place, Pulled } from '../../store/library/pulled.ts';
import type { LinkFolder } from './mailed-links/addressing.ts';

/** No bookmark message is larger, with every field at its limit, a page's text, and encoded. */
export const MAX_MESSAGE_BYTES = 1024 * 1024;
/** So much is read before it is stored. It is held several times over meanwhile. */
export const BATCH_BYTES = 2 * 1024 * 1024;

const TOP = String.raw`^(\.|INBOX[./]|\[[^\]]+\]/)?`;

/** For servers that give their folders no roles. Deeper down, such a name is just a name. */
export const UNREAD_FOLDER = new RegExp(
  `${TOP}(junk( e-?mail)?|spam|bulk( mail)?|trash|bin|deleted (items|messages)|drafts)($|[./])`,
  'i',
);
/** A phone can make a Sent folder of its own, beside the server's. */
export const SENT_FOLDER = new RegExp(`${TOP}sent( items| messages| mail)?$`, 'i');
export const TOP_FOLDER = new RegExp(`${TOP}[^./]+$`, 'i');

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
