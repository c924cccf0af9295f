import * as z from 'zod';
import type { Bookmark } from './bookmark.ts';
import type { Problem } from './errors.ts';
import { type LibraryReplies, libraryRequestSchemas, selectionSchema as selection } from './library.ts';
import type { CheckSummary } from './links.ts';
import type { BackupSummary, MigrationSummary } from './migration.ts';
import {
  type AccountView,
  type CollectSummary,
  type Discovery,
  EXPORT_FORMATS,
  type Hit,
  type MailPlace,
  type Peek,
  type Progress,
  type PullSummary,
  type SecretPlace,
  type Status,
  type Summary,
  type SyncSummary,
  type UploadSummary,
  type Verification,
} from './results.ts';
import {
  accountDraftSchema,
  address,
  backupDraftSchema,
  line,
  migrationSchema,
  name,
  type Settings,
  sourceDraftSchema,
  tag,
} from './settings.ts';

const nothing = z.object({});
const automatic = z.boolean().default(false);
const secret = z.string().max(2000);

const bookmark = z.object({
  url: z.string(),
  title: z.string(),
  folder: z.array(z.string()).default([]),
  tags: z.array(z.string()).default([]),
  note: z.string().default(''),
  added: z.iso.datetime().nullable().default(null),
  otherFolders: z.array(z.array(z.string())).optional(),
  keyword: z.string().optional(),
  readLater: z.boolean().optional(),
});

/** Names what was passed in pages beforehand, on this port. */
const batch = z.string().max(64);
/** Set on each page but the first, so that a host which lacks the earlier ones cannot take a part for the whole. */
const continues = z.boolean().default(false);

/** A random name that the extension makes once for its browser profile, and keeps in local storage. */
const browserProfile = z.string().min(1).max(64);

const link = z.object({ url: z.string(), title: z.string() });
const offset = z.int().min(0).default(0);

const upload = z.object({
  paths: z.array(z.string().min(1)).min(1).max(100),
  to: line,
  tag: tag.optional(),
  labels: z.boolean().optional(),
  spamAndTrash: z.boolean().optional(),
});

/** Everything that an extension may ask of the host. docs/architecture.md describes the frames. */
export const requestSchemas = {
  hello: z.object({ protocol: z.int().min(1), version: line.optional() }),
  cancel: z.object({ id: z.int() }),
  status: nothing,
  retry: nothing,
  /** Without a mailbox, every destination. */
  verify: z.object({
    mailbox: line.optional(),
    /** Repairs only what this saved source still has. */
    source: name.optional(),
    repair: z.boolean().default(false),
    discarded: z.boolean().default(false),
    /** Reads every copy back, and not only those whose size is off. */
    contents: z.boolean().default(false),
    approved: z.boolean().default(false),
  }),
  'settings.get': nothing,
  'settings.set': z.object({
    values: z.partialRecord(
      z.enum([
        'collecting.failureNotices',
        'bookmarks.to',
        'bookmarks.recipient',
        'bookmarks.prefix',
        'bookmarks.automatic',
        'bookmarks.keepText',
        'bookmarks.excludedFolders',
        'limits.perMinute',
        'limits.perDay',
        'limits.megabytesPerDay',
      ]),
      z.unknown(),
    ),
  }),
  'account.discover': z.object({ address }),
  'account.add': z.object({
    name: name.optional(),
    draft: accountDraftSchema,
    password: secret.optional(),
    clientId: line.optional(),
    clientSecret: secret.optional(),
    isSmtpSpare: z.boolean().optional(),
  }),
  'account.remove': z.object({ name }),
  'test-message': nothing,
  'history.mirror': z.object({ epoch: line, after: z.int().min(0) }),
  /** The newest first, of those with every word of the query. */
  'history.list': z.object({ query: z.string().default(''), offset, limit: z.int().min(0).max(1000).default(50) }),
  'history.forget': z.union([z.object({ links: z.array(link) }), z.object({ query: z.string() })]),
  'history.add': link,
  'history.backups': nothing,
  'history.restore': z.object({ madeAt: z.iso.datetime() }),
  'batch.bookmarks': z.object({
    batch,
    continues,
    bookmarks: z.array(bookmark.extend({ text: z.string().optional() })),
  }),
  'batch.file': z.object({ batch, continues, name: z.string().max(255), base64: z.base64() }),
  profiles: nothing,
  /**
   * To have moves, renamed folders and order followed, pass the browser's whole tree in `batch.bookmarks` and give
   * `source`. List the links depth first, as the browser shows them, and a link that is in two folders twice. The host
   * compares the tree with the last one from that source, so nothing need be said of what changed, and an unchanged
   * tree sends nothing. What is missing from a tree stays in the library. The tree counts as seen unless the reply is
   * a `preview` or `stopped` with `needs-approval`. Without `source`, the batch is any few bookmarks, and only adds.
   */
  sync: z.object({
    batch: batch.optional(),
    source: browserProfile.optional(),
    /** In place of `source`, for a few bookmarks that were just made there: a later tree can then show them moved. */
    addedTo: browserProfile.optional(),
    /** With `addedTo`: if any of them is known, nothing is done, and the reply says `needsWholeSource`. */
    ifNew: z.boolean().default(false),
    /** The path of one of the `profiles`. */
    profile: z.string().optional(),
    /** The digests of the keys of those in the batch that the user has changed, perhaps back to what they were. */
    renamed: z.array(z.string().max(32)).default([]),
    includeWaiting: z.boolean().default(false),
    dryRun: z.boolean().default(false),
    approved: z.boolean().default(false),
    automatic,
  }),
  pull: z.object({ automatic }),
  'library.search': selection.extend({ offset, limit: z.int().min(0).max(5000).default(50) }),
  ...libraryRequestSchemas,
  'library.filters': nothing,
  'library.entry': z.object({ url: z.string() }),
  /** A field that is left out keeps its value. */
  'library.save': z.object({
    url: z.string(),
    title: z.string().optional(),
    tags: z.array(z.string()).optional(),
    note: z.string().optional(),
    readLater: z.boolean().optional(),
    /** The page's text, plain. It replaces the one that is kept, unless it is empty. */
    text: z.string().optional(),
  }),
  /** Adds these to a folder, in their order. Entries that the library has keep their titles and other folders. */
  'library.save-tabs': z.object({ folder: z.array(z.string().min(1)).min(1), links: z.array(link) }),
  'library.text': z.object({ url: z.string() }),
  'library.remove': z.object({ url: z.string() }),
  'library.export': selection.extend({ format: z.enum(EXPORT_FORMATS), offset }),
  /** The selection as a tree, depth first: a link comes once for each of its folders, with that one as `folder`. */
  'library.tree': selection.extend({ offset }),
  /**
   * These were put into the browser from the library, and count as sent. With `source`, and each link's `folder` as
   * that source's tree will give it, the place where they were put does not count as a change either.
   */
  'library.restored': z.object({
    links: z.array(link.extend({ folder: z.array(z.string()).optional() })),
    source: browserProfile.optional(),
  }),
  'links.check': selection.extend({ private: z.boolean().default(false), keepText: z.boolean().default(false) }),
  /** Takes an entry to its page's new address. */
  'links.follow': z.object({ url: z.string(), to: z.string() }),
  'library.held': nothing,
  /** Without numbers, all that are held. */
  'library.review': z.object({ verdict: z.enum(['adopt', 'ignore']), numbers: z.array(z.int()).optional() }),
  /** Without a path, the mail that programs on this computer keep. */
  'upload.browse': z.object({ path: z.string().optional() }),
  'upload.preview': upload,
  'upload.queue': upload,
  'upload.run': z.object({ automatic, approved: z.boolean().default(false) }),
  'upload.abandon': nothing,
  'source.add': z.object({ name: name.optional(), source: sourceDraftSchema, password: secret.optional() }),
  'source.remove': z.object({ name }),
  /** With `deleteAnyway`, what is due goes even if the destination lacks it. */
  'source.confirm': z.object({ name: line, deleteAnyway: z.boolean().default(false) }),
  'source.peek': z.object({ name }),
  'schedule.list': nothing,
  /** Has the system's scheduler collect while no browser is open. */
  'schedule.add': z.object({ everyMinutes: z.int().min(1).max(1440) }),
  'schedule.remove': nothing,
  /** Without a name, the sources that are due. */
  collect: z.object({ name: name.optional(), automatic, approved: z.boolean().default(false) }),
  /** Each end is an account's name, or `maildir:` and a whole path. */
  'migrate.preview': migrationSchema,
  /** With `approved`, what has gone from the destination is copied again. */
  'migrate.run': migrationSchema.extend({ approved: z.boolean().default(false) }),
  'backup.add': z.object({ name: name.optional(), backup: backupDraftSchema }),
  'backup.remove': z.object({ name }),
  'backup.run': z.object({ name, approved: z.boolean().default(false) }),
  'backup.due': nothing,
  /** Into a new folder among the user's downloads. */
  'aside.save': nothing,
  'aside.dismiss': nothing,
};

export interface Replies extends LibraryReplies {
  hello: { protocol: number; version: string };
  cancel: null;
  status: Status;
  retry: Summary;
  verify: Verification;
  'settings.get': Pick<Settings, 'bookmarks' | 'collecting' | 'limits' | 'oauth'> & { accounts: AccountView[] };
  'settings.set': null;
  'account.discover': Discovery;
  'account.add': { name: string; secretIn?: SecretPlace; notice?: string };
  'account.remove': null;
  'test-message': { to: string };
  /** Digests of the history's keys past `after`, or from the start if the epoch is no longer the same. */
  'history.mirror': { epoch: string; digests: string[]; cursor: number; more: boolean };
  'history.list': { total: number; links: Pick<Bookmark, 'title' | 'url'>[] };
  'history.forget': { forgotten: number };
  'history.add': null;
  'history.backups': { madeAt: string }[];
  'history.restore': null;
  'batch.bookmarks': null;
  'batch.file': null;
  profiles: { label: string; path: string }[];
  sync: SyncSummary;
  pull: PullSummary;
  'library.search': { total: number; hits: Hit[] };
  'library.filters': Record<'folders' | 'tags', [name: string, count: number][]>;
  'library.entry': Bookmark | null;
  /** `change` undoes an edit of an entry that was there. */
  'library.save': Summary & { change?: string };
  /** `saved` counts URLs, and `unusable` the links that can be no bookmark. */
  'library.save-tabs': Summary & { saved: number; unusable: number };
  'library.text': string | null;
  'library.remove': { moved: number };
  'library.export': { base64: string; next: number | null };
  /** `next` is the offset of the following page. */
  'library.tree': { links: Bookmark[]; total: number; next: number | null };
  'library.restored': null;
  'library.held': { number: number; from: string; title: string; url: string; isKnown: boolean; isLink: boolean }[];
  'library.review': { decided: number; notices: string[] };
  'links.check': CheckSummary;
  'links.follow': Summary;
  'upload.browse': { parent?: string; places: MailPlace[] };
  'upload.preview': UploadSummary;
  'upload.queue': null;
  'upload.run': Summary;
  'upload.abandon': null;
  'source.add': { name: string; secretIn?: SecretPlace };
  'source.remove': null;
  'source.confirm': CollectSummary;
  'source.peek': Peek;
  'schedule.list': { scheduler: string; everyMinutes: number }[];
  'schedule.add': { scheduler: string; everyMinutes: number };
  'schedule.remove': { scheduler: string; everyMinutes: number }[];
  collect: CollectSummary;
  'migrate.preview': MigrationSummary;
  'migrate.run': MigrationSummary;
  'backup.add': { name: string; secretIn?: SecretPlace };
  'backup.remove': null;
  'backup.run': BackupSummary;
  'backup.due': null;
  'aside.save': { saved: number; folder: string };
  'aside.dismiss': { dismissed: number };
}

export type RequestType = keyof typeof requestSchemas;
export type Params<T extends RequestType> = z.input<(typeof requestSchemas)[T]>;
export type ValidParams<T extends RequestType> = z.output<(typeof requestSchemas)[T]>;

export const envelopeSchema = z.object({ id: z.int(), type: z.string().max(64), params: z.unknown().default({}) });

/** An error with a null id belongs to a frame that could not be read, or says why the port closes. */
export type Reply =
  { id: number; result: unknown } | { id: number; progress: Progress } | { id: number | null; error: Problem };
