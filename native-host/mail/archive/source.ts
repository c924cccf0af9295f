import type { Use } from '../../protocol/folders.ts';
import type { FilePlace } from './layout.ts';
import type { Listing } from './listing.ts';
import type { StoredMail } from './messages.ts';
import type { ReadAt } from './window.ts';

/** What `read` throws for bytes that are yet to be unpacked. */
export class NotYet extends Error {}

/** A file that arrives as a stream. */
export interface Unpacking {
  /** Repeats a look, with more unpacked each time, until it has what it needs. */
  when<Result>(look: () => Result): Promise<Result>;
  /** No look will start before this position. */
  release(position: number): void;
  /** Unpacks all of it, for a reader that needs it in any order. */
  finish(): Promise<void>;
}

/** A file that may hold mail, on a disk or in an archive. */
export interface Source extends FilePlace {
  /** What to call it. Only `read` is sure to reach it. */
  path: string | Buffer;
  size: number;
  modified: Date;
  read: ReadAt;
  /** How many archives it lies in. */
  depth?: number;
  /** Its archive ends inside it. */
  isCut?: boolean;
  /** The readers in the table get a file only once this is finished. */
  unpacking?: Unpacking;
}

/** What a reader finds. `what` follows the path in a sentence. */
export type Item =
  | { is: 'mail'; path: string | Buffer; mail: StoredMail; folder: string[]; use?: Use }
  /** Mail follows. Whoever asks only whether there is any can stop here, and is spared a large first message. */
  | { is: 'opened'; path?: string | Buffer }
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
  /** Hears of long work that gives no mail. */
  waitFor(note: string): void;
  /** Of the archives on disk that were opened, by path. */
  listings: Map<string, Listing>;
  /** Reads a file that lies in an archive. */
  readInner: Reader;
}

/** What it throws is reported for the whole file, and holds up no other. */
export type Reader = (source: Source, reading: Reading) => AsyncIterable<Item>;
