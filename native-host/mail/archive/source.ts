import type { Use } from '../../protocol/folder-roles.ts';
import type { FilePlace } from './layout.ts';
import type { StoredMail } from './messages.ts';
import type { ReadAt } from './window.ts';

/** A file that may hold mail, on a disk or in an archive. */
export interface Source extends FilePlace {
  /** What to call it. Only `read` is sure to reach it. */
  path: string | Buffer;
  size: number;
  modified: Date;
  read: ReadAt;
}

/** What a reader finds. `what` follows the path in a sentence. */
export type Item =
  | { is: 'mail'; path: string | Buffer; mail: StoredMail; folder: string[]; use?: Use }
  /** Mail follows. Whoever asks only whether there is any can stop here, and is spared a large first message. */
  | { is: 'opened' }
  | { is: 'notice'; text: string }
  /** A notice about one message, of which there can be very many. */
  | { is: 'remark'; text: string }
  /** Something that Outlook keeps beside mail. `kind` is a noun, such as "contact". */
  | { is: 'not-mail'; kind: string }
  | { is: 'empty'; path: string | Buffer }
  | { is: 'skipped'; path: string | Buffer; what: string }
  /** Mail may be missing. With the code `bad-source`, the file is only not mail. */
  | { is: 'unreadable'; path: string | Buffer; error: unknown; what?: string };

export interface Reading {
  signal?: AbortSignal;
  /** Hears how much of the source is dealt with, from 0 to 1. */
  reached(fraction: number): void;
}

/** What it throws is reported for the whole file, and holds up no other. */
export type Reader = (source: Source, reading: Reading) => AsyncIterable<Item>;
