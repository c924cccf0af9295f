import type { Mail } from '../../mail/message.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Move } from '../deletion/imap-move.ts';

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
  /** How many are not listed, since they are from before the source's start. */
  readonly older?: number;
  /** How many are not listed, since it could not be seen when they came, and why. */
  readonly unsorted?: { count: number; error: MailmarksError };
  /** Those of the listed that the server has stored on that day or later. Absent where it cannot say. */
  storedSince?(day: Date): Promise<Listed[]>;
  /** Fetching a message is enough for the server to drop it. */
  readonly consumes: boolean;
  /** What the user should know of this server. It is complete after `finish`. */
  readonly notices: readonly string[];
  /** How often it had to connect again, where that leaves in doubt which message is which. */
  reconnections?(): number;
  /** An error in place of a message means that the server would not give this one, or that it is too large. */
  download(items: readonly Listed[]): AsyncIterable<[Listed, Mail | MailmarksError]>;
  /** Each one's size, beginning and, if the server keeps it, time of arrival. It takes nothing. */
  peek(
    items: readonly Listed[],
    lines: number,
  ): AsyncIterable<[Listed, { size: number; top: Buffer; stored?: Date } | MailmarksError]>;
  /** The time by the server's own clock, if it shows that. */
  time?(): Promise<number | undefined>;
  keepAlive(): Promise<unknown>;
  /** Deletes these, says goodbye, and returns those that would not go. Until then the server has no leave to drop anything. */
  finish(toDelete: readonly Listed[]): Promise<Map<Listed, MailmarksError>>;
  /** Like `finish`, but these go to another folder. Each comes with its id. Absent where there are no folders. */
  finishByMoving?(ids: ReadonlyMap<Listed, string>, move: Omit<Move, 'ids'>): Promise<Map<Listed, MailmarksError>>;
  /** Like `finish`, where a hang-up undoes all deletions. `onTurn` hears of each message, and at last of none. */
  finishOneByOne?(toDelete: readonly Listed[], onTurn: (item?: Listed) => void): Promise<Map<Listed, MailmarksError>>;
  abort(): void;
}

/** A server that is in trouble can send nothing in place of a message, so such a one is never taken for delivered. */
export const emptyMessage = () =>
  new MailmarksError('bad-source', 'A message at the source is empty, and was left there.');

export const cannotMove = () =>
  new MailmarksError('usage', 'POP3 has no folders, so it cannot move mail.', {
    advice: 'Collect from this account over IMAP, or leave or delete its mail.',
  });
