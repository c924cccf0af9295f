import type { Bytes } from '../mail/bytes.ts';
import type { Mail, Verdict } from '../mail/message.ts';
import { isAboutTheMessage } from '../mail/replies.ts';
import type { MailmarksError } from '../protocol/errors.ts';
import type { FoldersByRole } from '../protocol/folders.ts';
import { size } from '../protocol/wording.ts';
import type { Ref } from '../store/mail/mailbox-index.ts';
import type { MailboxReader, Measure } from './presence/reader.ts';
import type { Upkeep } from './upkeep.ts';

export interface Outgoing extends Mail {
  id: string;
  /** The `mailId` of its bytes, where that has been worked out already. */
  hash?: string;
  /** Below the destination's own folder. */
  folder: readonly string[];
  /** What to call it if it is refused. Rarely needed, so worked out only then. */
  label(): string;
  /** Why it cannot be sent anywhere. */
  defect?: string;
  /** Its source has dropped it, so a copy that only looks like it is not good enough. */
  isOnlyCopy?: boolean;
  /** It was read out of a zip, tar or gzip. */
  isPacked?: boolean;
  /** Where its bytes are, if it is past the limit and `bytes` is only its beginning. */
  original?: { path: string | Buffer; start: number; end: number };
}

/** For a destination that sorts what it is given. */
export interface Arrival {
  /** It is new mail, which belongs in the inbox whatever its label. Old mail is only filed. */
  toInbox?: boolean;
  /** Only collected mail, and not when the user has asked for it again. */
  mayBeSpam?: boolean;
}

export type Outcome =
  | {
      state: 'delivered';
      /** Where the destination says it, so that no look has to read it again. */
      place?: { path: string; uidValidity: number; ref: Ref };
      /** Where it differs from the length of what was sent. */
      measure?: Measure;
      lostKeywords?: readonly string[];
      /** Of the copy without our header that the destination had, and kept in its stead. */
      fingerprint?: string;
    }
  | { state: 'refused'; reason: string }
  /** Refused, in words that do not say whether for its own sake. */
  | { state: 'undecided'; reason: string }
  /** Certainly not taken, for a reason that may pass. */
  | { state: 'waiting'; error: MailmarksError };

/** Somewhere that messages can be put, through several lanes at once. A lane carries one batch at a time. */
export interface Destination {
  readonly lanes: number;
  readonly batch: { messages: number; bytes: number };
  /** Starts the logins that so many messages will need, while those are still being fetched. */
  expect?(messages: number): void;
  /** Gets a lane ready for a folder. Returns the position after which what is put next will be found. */
  prepare(folder: readonly string[], lane: number): Promise<string>;
  /** One outcome per message; all share a folder. If this throws, every one of them is in doubt. */
  put(messages: readonly Outgoing[], lane: number, arrival?: Arrival): Promise<Outcome[]>;
  /** The names of the destination's own folder, where the server can keep it elsewhere than was asked. */
  ownFolder?(): string[];
  /** The mailbox's own Sent, Trash and so on, by their names from its top. Absent where the protocol has no folders. */
  foldersByRole?(): Promise<FoldersByRole>;
  /** Absent where the protocol cannot tell what the mailbox holds. */
  reader?: MailboxReader;
  /** Absent where the destination cannot be an end of a migration. */
  upkeep?(): Promise<Upkeep>;
  close(): void;
}

export function outcomeOf(protocol: 'imap' | 'smtp' | 'gmail', answer: Verdict | MailmarksError): Outcome {
  if (answer instanceof Error) return { state: 'waiting', error: answer };
  if (answer.accepted) return { state: 'delivered', lostKeywords: answer.lostKeywords };
  return { state: isAboutTheMessage(protocol, answer.reason) ? 'refused' : 'undecided', reason: answer.reason };
}

export function tooLarge(bytes: Bytes, limit = Infinity): Outcome | undefined {
  if (bytes.length <= limit) return undefined;
  return { state: 'refused', reason: `At ${size(bytes.length)} it is past the destination's limit of ${size(limit)}.` };
}
