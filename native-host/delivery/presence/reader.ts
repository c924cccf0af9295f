import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Bytes } from '../../mail/bytes.ts';
import { fingerprintOf, readHeader, stampOf } from '../../mail/header.ts';
import type { Role } from '../../protocol/folders.ts';
import type { Run } from '../../run/run.ts';
import type { Copy, FolderFigures, IndexedMessage, MailboxIndex, Ref } from '../../store/mail/mailbox-index.ts';

export interface FolderView extends FolderFigures {
  path: string;
  role: Role;
}

export interface FolderListing extends FolderFigures {
  /** All that it holds from this UID on. */
  from: number;
  refs: Ref[];
  /** Of the whole folder, those that are flagged deleted. */
  deleted: Ref[];
}

/** The ids that a look has to be right about. */
export interface Stakes {
  /** Their source is about to lose them. */
  leaving?: readonly string[];
  /** They are reported as missing if they are not found. A look-alike goes by its fingerprint. */
  expected?(): string[];
}

/** What a mailbox says of a copy without handing it over. Only a Maildir has a time. */
export interface Measure {
  size: number;
  time?: number;
}

/** A copy as it was read back. */
export interface StoredCopy extends Measure {
  bytes: Bytes;
  /** It ends within a line or holds zeros, as nothing that was delivered does. */
  isBroken: boolean;
  /** Only for a file that still has the name that we gave it. Since 0.3, that name has the short hash of its content. */
  file?: { path: string; digest?: string };
}

export const LOOKING = 'Looking at what the mailbox holds';

/** What presence needs of a mailbox that can be read. Only `removeRepeats` and `setAside` change anything. */
export interface MailboxReader {
  /** The path of a folder below the destination's own, or below the one that is `named`. */
  pathOf(below: readonly string[], named?: readonly string[]): string;
  folders(): Promise<FolderView[]>;
  /** Opens a folder. With its figures from `before`, it may list only what came since. Nothing, if it is gone. */
  list(path: string, before?: FolderFigures): Promise<FolderListing | undefined>;
  /** Of these in the open folder, the ones that may hold this text. */
  narrow(refs: readonly Ref[], texts: readonly string[]): Promise<Ref[]>;
  /** Those in the open folder that could be read. */
  read(refs: readonly Ref[]): Promise<IndexedMessage[]>;
  /** Gets ready to say how large these copies are now. */
  measure(held: () => { path: string; refs: Ref[] }[]): Promise<(copy: Copy) => Measure | undefined>;
  /** Reads whole copies, which share a folder. It leaves out those that it does not get. */
  download<Wanted extends { copy: Copy }>(wanted: readonly Wanted[]): AsyncIterable<[Wanted, StoredCopy]>;
  /** Moves a damaged file out of the way, and says where to. On a server a damaged copy stays where it is. */
  setAside?(copy: Copy): string;
  /** The time by the server's own clock, if it shows that. `copy` is any that it holds. */
  time?(copy: Copy): Promise<number | undefined>;
  /** Only where a look does not read every message. It is called before one. */
  makeSure?(stakes: Stakes, run: Run): Promise<void>;
  /** Likewise. It adds to the index what could be a copy of this message. */
  search?(bytes: Bytes, index: MailboxIndex): Promise<void>;
  /** Called at the end of a look. */
  leave(): void;
  /** Returns once no interrupted attempt at these positions can still be arriving. */
  waitUntilStill(positions: readonly string[]): Promise<void>;
  /** Removes all but the first copy of these ids that came after these positions. */
  removeRepeats(positions: readonly string[], ids: ReadonlySet<string>): Promise<void>;
}

export function indexed(ref: Ref, top: Buffer): IndexedMessage {
  const header = readHeader(top);
  const id = stampOf(header);
  return id ? [ref, id, null] : [ref, null, fingerprintOf(header) ?? null];
}

/** For a mailbox without UIDs: a figure that changes whenever this text does. */
export const numberFor = (text: string): number => createHash('sha256').update(text).digest().readUIntBE(0, 6);

const STILL_MS = 1000;

/** A killed connection can still finish its upload, so this waits until `state` has stopped changing. */
export async function untilStill(state: () => Promise<string>, mostWaits: number): Promise<void> {
  for (let waits = 0, now = await state(), before = ''; now !== before && waits < mostWaits; waits++) {
    await sleep(STILL_MS);
    [before, now] = [now, await state()];
  }
}
