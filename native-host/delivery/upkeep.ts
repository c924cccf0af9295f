import type { Use } from '../protocol/folders.ts';
import type { Ref } from '../store/mail/mailbox-index.ts';

/** Flags are spelt as IMAP has them, with keywords among them. */
export interface FlagChange {
  ref: Ref;
  add: readonly string[];
  remove: readonly string[];
}

export interface FolderSetting {
  /** Below the destination's own folder. */
  folder: readonly string[];
  /** What it would be called if every name could be had. */
  trueNames: readonly string[];
  use?: Use;
  /** Absent where that is to stay as it is. */
  isSubscribed?: boolean;
}

/** What `migrate` does at a destination beside putting mail there. Nothing else may be under way on it. */
export interface Upkeep {
  /** Nothing where the destination does not say. */
  freeBytes(): Promise<number | undefined>;
  /** Returns those whose subscription was refused. */
  setFolders(settings: readonly FolderSetting[]): Promise<FolderSetting[]>;
  /** Returns those that could not be made, and the keywords that the folder cannot keep. */
  changeFlags(
    folder: { path: string; uidValidity: number },
    changes: readonly FlagChange[],
  ): Promise<{ failed: FlagChange[]; lostKeywords: string[] }>;
}
