import * as z from 'zod';
import { type Bookmark, ORDERS } from './bookmark.ts';
import type { Status, Summary } from './results.ts';

const folder = z.array(z.string());

export const selectionSchema = z.object({
  query: z.string().default(''),
  /** That folder and those below it. */
  folder: folder.optional(),
  tag: z.string().optional(),
  /** Entries must have all of these. */
  tags: z.array(z.string()).optional(),
  /** As `is:unread` in the query. */
  readLater: z.boolean().optional(),
  /** The list of removed entries, in place of the library. */
  removed: z.boolean().optional(),
  /** By default the best match comes first, and else the newest, or the one that was removed last. */
  sort: z.enum(ORDERS).optional(),
});

/** These URLs, or all that match but for those in `except`. */
const entries = z.union([
  z.object({ urls: z.array(z.string()) }),
  z.object({ matching: selectionSchema, except: z.array(z.string()).default([]) }),
]);
export type Entries = z.output<typeof entries>;

const editSchema = z.object({
  addTags: z.array(z.string()).optional(),
  removeTags: z.array(z.string()).optional(),
  /** Where they go, out of all their folders. An empty list is the top. */
  folder: folder.optional(),
  /** With `folder`: they leave only this folder and those below it. */
  from: folder.optional(),
  readLater: z.boolean().optional(),
});
export type Edit = z.output<typeof editSchema>;

/**
 * Those that change entries do so here first, report progress once, and then mail the change. If that fails the reply is
 * `stopped`, and the change stands and waits.
 */
export const libraryRequestSchemas = {
  /** Cheap enough to ask every few seconds. */
  'library.state': z.object({}),
  /** It reads every entry, so ask for it once the first rows have come. */
  'library.overview': z.object({}),
  'library.lookup': z.object({ url: z.string() }),
  'library.duplicates': z.object({ offset: z.int().min(0).default(0), limit: z.int().min(0).max(1000).default(50) }),
  'entries.edit': editSchema.extend({ entries }),
  'entries.remove': z.object({ entries }),
  /** From the list of removed entries. */
  'entries.bring-back': z.object({ entries }),
  /** `keep` gains all that the others have, and they go to the list of removed entries. */
  'entries.merge': z.object({ keep: z.string(), others: z.array(z.string()).min(1) }),
  /** Takes the `change` of any of these replies, in any order. */
  'entries.undo': z.object({ change: z.string().min(1).max(64) }),
  /** Tags below it, such as `old/below`, follow. */
  'tags.rename': z.object({ from: z.string(), to: z.string() }),
  /** The most used first. With nothing typed, any. */
  'tags.complete': z.object({
    typed: z.string(),
    except: z.array(z.string()).default([]),
    limit: z.int().min(1).max(100).default(8),
  }),
};

/** The counts of the summary are messages, and these are entries. */
export interface EditSummary extends Summary {
  matched: number;
  changed: number;
  /** What undoes it. Absent if nothing changed. */
  change?: string;
}

export interface RemoveSummary extends EditSummary {
  /** Messages that went to the trash folder. */
  moved: number;
}

export interface TagCount {
  tag: string;
  count: number;
}

export interface FolderCount {
  name: string;
  /** The entries in it or below it, each once. */
  count: number;
  children: FolderCount[];
}

/** Folders and tags are in the order of their names. */
export interface Overview {
  total: number;
  readLater: number;
  removed: number;
  folders: FolderCount[];
  tags: TagCount[];
  /** The least used folders or tags are left out, to fit a frame. */
  isCut: boolean;
}

export interface Lookup {
  entry: Bookmark | null;
  /** Set if it is in the list of removed entries. Saving it brings it back. */
  removed: { at: string; entry: Bookmark } | null;
  /** Likely duplicates of the URL that the library has. */
  similar: Bookmark[];
}

export interface LibraryReplies {
  /** `version` changes whenever the library does, by whichever process. */
  'library.state': Status['library'] & { version: number };
  'library.overview': Overview;
  'library.lookup': Lookup;
  /** In each group, the one that is best kept comes first. */
  'library.duplicates': { total: number; groups: Bookmark[][] };
  'entries.edit': EditSummary;
  'entries.remove': RemoveSummary;
  'entries.bring-back': EditSummary;
  'entries.merge': RemoveSummary;
  'entries.undo': EditSummary;
  'tags.rename': EditSummary;
  'tags.complete': TagCount[];
}
