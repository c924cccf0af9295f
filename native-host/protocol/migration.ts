import type { Summary } from './results.ts';

export interface MigrationRequest {
  from: string;
  to: string;
  /** Only these, with the folders below them. `*` stands for any text. */
  folders?: string[];
  exclude?: string[];
  /** Each is `OLD=NEW`. */
  map?: string[];
}

/** `messages` is the sum of `present`, `discarded`, `skipped` and `missing`. */
export interface MigratedFolder {
  source: string;
  destination: string;
  /** At the source. */
  messages: number;
  bytes: number;
  /** In that folder, or wherever the user has moved them. */
  present: number;
  /** The user has put them in the destination's trash or junk, or flagged them deleted. */
  discarded: number;
  /** Flagged deleted at the source, or empty. */
  skipped: number;
  missing: number;
}

export interface MigrationPlan {
  folders: MigratedFolder[];
  /** What has never been copied. */
  toCopy: number;
  bytes: number;
  /** Copied before, and gone from the destination since. These go again only if the user agrees. */
  gone: number;
  /** Copied before, and damaged at the destination. Absent if there are none. */
  damaged?: number;
  flagChanges: number;
  /** Absent where the destination does not say. */
  freeBytes?: number;
  /** More than one where either end has a daily allowance. */
  days: number;
  notices: string[];
}

export interface MissingMessage {
  folder: string;
  label: string;
  why:
    | 'not copied yet'
    | 'gone from the destination'
    | 'set aside'
    | 'damaged at the destination'
    | 'damaged at the source'
    | 'not given by the source';
}

/** How far a proof reaches. */
export interface ProofScope {
  /** One sentence on what was compared. */
  compared: string;
  /** The folders and messages that were not copied, each with its reason. */
  leftOut: string[];
  /** Why the source may hold more than it showed. With any of these, there is no all-clear. */
  hiddenMail: string[];
  /** The copies that could be shown neither whole nor damaged, which the notices name. These too withhold the all-clear. */
  unchecked: number;
}

export interface MigrationSummary extends Summary {
  /** As the proof found them; without one, as they were before the run. */
  folders: MigratedFolder[];
  /** Absent if an end could not be read. */
  plan?: Omit<MigrationPlan, 'folders' | 'notices'>;
  flagsChanged: number;
  /** Absent after a dry run, or if an end could not be read afresh. `messages` are the first of the missing. */
  proof?: {
    present: number;
    missing: number;
    /** Of the missing, those whose only copy is damaged. Absent if there are none. */
    damaged?: number;
    messages: MissingMessage[];
  };
  /** Comes with `proof`. */
  scope?: ProofScope;
}

export interface BackupSummary extends MigrationSummary {
  name: string;
  /** Copied before, gone from the destination since, and not copied again. */
  gone: number;
}
