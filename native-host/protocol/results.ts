import type { Bookmark, Order, SkipReason } from './bookmark.ts';
import type { Problem } from './errors.ts';
import type { OauthService } from './oauth.ts';
import type { AccountDraft, BackupSettings, SourceSettings } from './settings.ts';

/** How a run that sends ended. `total` is the sum of the five counts after it. */
export interface Summary {
  total: number;
  delivered: number;
  alreadyDelivered: number;
  skipped: number;
  failed: number;
  waiting: number;
  /** The first of the failed messages, with the reason. */
  refusals: Refusal[];
  /** Why the run ended early. */
  stopped?: Problem;
  notices: string[];
}

export interface Refusal {
  id: string;
  label: string;
  reason: string;
}

export interface Skipped {
  /** The position of the bookmark that follows it. */
  position: number;
  label: string;
  reason: SkipReason;
}

export interface SyncSummary extends Summary {
  /** Nothing was done, since only the whole source says what became of these bookmarks. */
  needsWholeSource?: true;
  /** Bookmarks in the range that had not been sent when the run began. */
  eligible: number;
  /** Bookmarks in the whole source. */
  inSource: number;
  range: { start: number; count: number };
  skippedEntries: Skipped[];
  /** Present when nothing was sent: in a dry run, or while approval is needed. */
  preview?: { seconds: number; bookmarks: { title: string; url: string }[] };
}

export interface PullSummary {
  /** Bookmark messages that this run took in. */
  pulled: number;
  /** Links that the user mailed, and that this run took in. */
  links: number;
  damaged: number;
  /** All that wait to be adopted. */
  held: number;
  /** In the whole library. */
  entries: number;
  notices: string[];
}

/** A part of the library. */
export interface Selection {
  query: string;
  /** That folder and those below it. */
  folder?: string[];
  tag?: string;
  tags?: string[];
  readLater?: boolean;
  removed?: boolean;
  sort?: Order;
}

export type Highlights = [start: number, end: number][];

/** A line of a page's text. */
export interface Passage {
  text: string;
  marks: Highlights;
}

/** What the library holds of a link, over all checks on this computer. */
export type LinkState = { is: 'gone' } | { is: 'moved'; to: string };

export interface Hit extends Bookmark {
  link?: LinkState;
  /** When, in the list of removed entries. */
  removed?: string;
  hasText?: boolean;
  /** Where the match is in the page's text. */
  passage?: Passage;
  marks: Record<'title' | 'url' | 'note' | 'labels', Highlights>;
}

export const EXPORT_FORMATS = ['html', 'json', 'csv', 'xbel', 'markdown'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export interface UploadSummary extends Summary {
  /** What was new when the run began. The folders are below the destination's own. */
  folders: { folder: string[]; messages: number; bytes: number }[];
  skippedFiles: SkippedFile[];
}

/** A file or folder that an upload left out, or a part of one. */
export interface SkippedFile {
  path: string;
  /** In whole sentences, which name the path. */
  reason: string;
}

/** An upload that has not been finished. */
export interface UploadView {
  paths: string[];
  to: string;
  /** The extension carries it on by itself. */
  unattended: boolean;
  stopped?: Problem;
}

/** A file or folder that an upload could start from. */
export interface MailPlace {
  label: string;
  path: string;
  isFolder: boolean;
}

export interface CollectSummary extends Summary {
  /** At the source. */
  deleted: number;
  /** Delivered, and waiting for the user's word to be deleted at the source. */
  unconfirmed: number;
  /** Due to be deleted, and left at the source because the destination lacks them. */
  withheld: number;
  /** To another folder at the source, where that is the rule. */
  moved?: number;
  /** From before the source's start, where it has one. They are no part of `total`. */
  older?: number;
  /** In a dry run. */
  wouldDelete?: number;
  wouldMove?: number;
}

export interface PresenceCounts {
  present: number;
  missing: number;
  /** The only copy was read back, and is not whole. */
  damaged: number;
  /** Only in the trash or junk, or flagged deleted. */
  discarded: number;
  /** Sent over SMTP, with no IMAP beside it. */
  unknown: number;
}

export interface MailboxReport extends PresenceCounts {
  mailbox: string;
  folders: { folder: string; missing: number }[];
  /** The first of the damaged copies: the path of a file, or else a folder and a subject. */
  damagedCopies: string[];
  /** Of the present, those that could be shown neither whole nor damaged. The notices name them. */
  unchecked: number;
  /** One sentence on what was compared. Absent if nothing was. */
  compared?: string;
  /** Where the missing and damaged messages can be sent again from; null for those of which no copy is known. */
  origins: { from: string | null; count: number }[];
  /** Why it could not be checked. */
  problem?: Problem;
}

/** The counts are as they stand after any repair. The summary is that of the repair. */
export interface Verification extends PresenceCounts, Summary {
  mailboxes: MailboxReport[];
}

export interface Failing {
  problem: Problem;
  since: string;
  runs: number;
}

export interface SourceRun extends Pick<CollectSummary, 'delivered' | 'deleted' | 'moved' | 'unconfirmed' | 'notices'> {
  at: string;
  deliveredInAll: number;
  withheld?: number;
  failing?: Failing;
}

export interface SourceView extends SourceSettings {
  name: string;
  /** Downloaded, and not delivered yet. */
  waiting: number;
  lastRun?: SourceRun;
  /** Null for one that is not saved. */
  nextRun: string | null;
  /** Its failure has lasted, or will not pass by itself. */
  needsUser: boolean;
}

export interface BackupRun extends Pick<SourceRun, 'at' | 'delivered' | 'deliveredInAll' | 'notices' | 'failing'> {
  /** It stopped for a reason that passes, and is tried again sooner. */
  isUnfinished: boolean;
  /** The last one, which can be of an earlier run. What is `gone` from the destination does not count as `missing`. */
  proof?: { at: string; present: number; missing: number; gone: number; isInDoubt?: boolean };
}

export interface BackupView extends BackupSettings, Pick<SourceView, 'name' | 'needsUser'> {
  lastRun?: BackupRun;
  nextRun: string;
}

export interface Peek {
  count: number;
  /** Of the messages that are described. */
  bytes: number;
  messages: { size: number; from: string; subject: string; date: string | null; lines: string[] }[];
  /** Absent where there are none. */
  notices?: string[];
}

export interface Progress {
  /** Messages dealt with, and how many there are where that is known. */
  done: number;
  total?: number;
  /** From 0 to 1, where the total is not known. */
  fraction?: number;
  /** What the run is waiting for. */
  note?: string;
  signIn?: SignInPrompt;
}

/** Where the user has to go, and what to enter there. */
export interface SignInPrompt {
  url: string;
  code?: string;
}

export interface Activity {
  at: string;
  text: string;
  ok: boolean;
}

export interface Status {
  bookmarks: {
    to: string | null;
    automatic: boolean;
    excludedFolders: string[];
    /** A test message has gone there. */
    tested: boolean;
    /** When a bookmark or a change last went there from this computer. */
    syncedAt?: string;
    delivered: number;
    waiting: number;
    stopped?: Problem;
    /** What waits to follow a change of mailbox, and how to send it. */
    moving?: string;
    /** The library's folder has gone, and how to send it again. */
    lost?: string;
  };
  library: { entries: number; held: number; canPull: boolean };
  uploads: UploadView[];
  sources: SourceView[];
  backups: BackupView[];
  refusedCount: number;
  refused: Refusal[];
  /** Logins that automatic runs no longer try. */
  problems: Problem[];
  activity: Activity[];
}

export type SecretPlace = 'keychain' | 'file';

export interface SignInHints {
  help?: { text: string; url?: string };
  offersOauth?: OauthService;
}

export interface AccountView extends AccountDraft, SignInHints {
  name: string;
  secretIn?: SecretPlace;
}

/** The servers found for an address, before anything is saved. */
export interface Discovery extends SignInHints {
  draft: AccountDraft;
  foundBy: 'preset' | 'autoconfig' | 'srv' | 'mx' | 'guess';
  providerName?: string;
  /** The address is no login there. The user has to be asked for their name at this domain. */
  loginDomain?: string;
}
