import type { Mail } from '../mail/message.ts';
import { MailmarksError } from '../protocol/errors.ts';

/** A message as one connection lists it. */
export interface Listed {
  /** Lasts for this connection only. */
  number: number;
  /** Absent where the server has none, or gives the same one to several. */
  uid?: string;
  /** 0 where the UID is proof enough. */
  size: number;
}

/** One connection to one folder that mail is collected from. */
export interface Source {
  readonly listed: readonly Listed[];
  /** Messages that are flagged deleted, and so not listed. Some servers can expunge only all of them or none. */
  flaggedDeleted?(): Promise<{ items: Listed[]; isAllOrNone: boolean }>;
  /** Fetching a message is enough for the server to drop it. */
  readonly consumes: boolean;
  /** What the user should know of this server. It is complete after `finish`. */
  readonly notices: readonly string[];
  /** How often it had to connect again, where that leaves in doubt which message is which. */
  reconnections?(): number;
  /** An error in place of a message means that the server would not give this one, or that it is too large. */
  download(items: readonly Listed[]): AsyncIterable<[Listed, Mail | MailmarksError]>;
  /** Each one's size and beginning, taking nothing. */
  peek(
    items: readonly Listed[],
    lines: number,
  ): AsyncIterable<[Listed, { size: number; top: Buffer } | MailmarksError]>;
  keepAlive(): Promise<unknown>;
  /** Deletes these, says goodbye, and returns those that would not go. Until then the server has no leave to drop anything. */
  finish(toDelete: readonly Listed[]): Promise<Map<Listed, MailmarksError>>;
  /** Like `finish`, where a hang-up undoes all deletions. `onTurn` hears of each message, and at last of none. */
  finishOneByOne?(toDelete: readonly Listed[], onTurn: (item?: Listed) => void): Promise<Map<Listed, MailmarksError>>;
  abort(): void;
}

/** A server that is in trouble can send nothing in place of a message, so such a one is never taken for delivered. */
export const emptyMessage = () =>
  new MailmarksError('bad-source', 'A message at the source is empty, and was left there.');
