import * as z from 'zod';
import { OAUTH_SERVICES } from './oauth.ts';

export const SETTINGS_VERSION = 2;

export const line = z
  .string()
  .max(2000)
  .regex(/^\P{Cc}*$/u, 'must be one line of text');
export const address = z
  .string()
  .max(254)
  .regex(/^[^\s\p{Cc}<>@,;"()]+@[^\s\p{Cc}<>@,;"()/]+$/u, 'must be a mail address');
export const name = z.string().regex(/^[\p{L}\p{N}][\p{L}\p{N}._@+'-]{0,253}$/u, 'must be one word, such as "work"');

/** How other people's mail is sent over SMTP. */
export const STYLES = ['unchanged', 'from-me', 'attached'] as const;
export type Style = (typeof STYLES)[number];

export const tag = line.max(100);

/** `null` follows the provider, and 0 lifts the limit. */
const limit = z.int().min(0).nullable().default(null);

export const serverSchema = z.object({
  host: z.string().regex(/^[\p{L}\p{N}.:_-]{1,253}$/u, 'must be a server name'),
  port: z.int().min(1).max(65_535),
  /** TLS from the first byte; otherwise STARTTLS. */
  tls: z.boolean(),
  /** Empty for a server that needs no login. */
  user: line,
});

/** What a page may say about an account. */
export const accountDraftSchema = z.object({
  address,
  provider: line.optional(),
  /** Where the user signs in, in place of giving a password. */
  oauth: z.enum(OAUTH_SERVICES).optional(),
  smtp: serverSchema.optional(),
  imap: serverSchema.optional(),
  pop3: serverSchema.optional(),
  /** Certificates, as PEM, that the user chose to trust for this account alone. */
  certificates: z.array(z.string().max(20_000)).max(3).optional(),
});

const accountSchema = accountDraftSchema.extend({
  /** Outlasts a change of route or of name. */
  id: line,
  caFile: line.optional(),
  passwordCommand: line.optional(),
});

/** What a page may say about a source. */
export const sourceDraftSchema = z.object({
  from: line,
  /** Empty for the one that `from` names, or the inbox. */
  folders: z.array(line).max(100).default([]),
  to: line,
  tag: tag.optional(),
  style: z.enum(STYLES).optional(),
  delete: z
    .string()
    .regex(/^(never|delivered|confirmed|\d{1,5}d)$/, 'must be never, delivered, confirmed, or days like 30d')
    .default('never'),
  /** A folder at the source that delivered mail is moved to, in place of a rule for deleting. */
  moveTo: line.optional(),
  /** Also collects the junk folder, into the destination's. */
  junk: z.boolean().optional(),
  /** Mail from before this moment is left alone. `today` and `all` are orders, and are saved as a moment or as none. */
  since: z
    .union([z.enum(['today', 'all']), z.iso.datetime()], 'must be today, all, or a date like 2026-01-31')
    .optional(),
  everyMinutes: z.int().min(1).max(10_080).default(15),
});

export const sourceSchema = sourceDraftSchema.extend({ archive: line.optional(), caFile: line.optional() });

const folderRules = z.array(line).max(1000).default([]);

export const migrationSchema = z.object({
  from: line,
  to: line,
  folders: folderRules,
  exclude: folderRules,
  map: folderRules,
});

/** What a page may say about a backup. */
export const backupDraftSchema = migrationSchema.extend({ everyMinutes: z.int().min(1).max(10_080).default(1440) });

export const backupSchema = backupDraftSchema.extend({ caFile: line.optional() });

export const settingsSchema = z.strictObject({
  // Version 2 only adds keys, and each has a default.
  version: z
    .literal([1, SETTINGS_VERSION])
    .optional()
    .transform(() => SETTINGS_VERSION),
  bookmarks: z
    .strictObject({
      to: line.nullable().default(null),
      recipient: address.nullable().default(null),
      prefix: line.max(100).default('Bk-Mrk'),
      automatic: z.boolean().default(true),
      keepText: z.boolean().default(true),
      excludedFolders: z.array(line).max(200).default([]),
    })
    .prefault({}),
  collecting: z.strictObject({ failureNotices: z.boolean().default(true) }).prefault({}),
  limits: z.strictObject({ perMinute: limit, perDay: limit, megabytesPerDay: limit }).prefault({}),
  network: z.strictObject({ timeoutSeconds: z.number().positive().max(3600).default(30) }).prefault({}),
  oauth: z
    .strictObject({ googleClientId: line.nullable().default(null), microsoftClientId: line.nullable().default(null) })
    .prefault({}),
  secrets: z.strictObject({ keychain: z.boolean().default(true) }).prefault({}),
  extensions: z
    .strictObject({
      chromium: z.array(z.string().regex(/^[a-p]{32}$/, 'must be 32 letters from a to p')).default([]),
      firefox: z.array(line).default([]),
    })
    .prefault({}),
  accounts: z.record(name, accountSchema).default({}),
  sources: z.record(name, sourceSchema).default({}),
  backups: z.record(name, backupSchema).default({}),
});

export type Settings = z.infer<typeof settingsSchema>;
export type SourceSettings = z.infer<typeof sourceSchema>;
export type BackupSettings = z.infer<typeof backupSchema>;
export type Deletion = SourceSettings['delete'];
export type Server = z.infer<typeof serverSchema>;
export type AccountDraft = z.infer<typeof accountDraftSchema>;
export type Account = z.infer<typeof accountSchema>;

export function describeIssue(error: z.ZodError): string {
  const [issue] = error.issues;
  return [issue?.path.join('.'), issue?.message].filter(Boolean).join(': ');
}
