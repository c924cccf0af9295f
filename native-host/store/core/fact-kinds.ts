import type { Certificate, ErrorCode, Problem } from '../../protocol/errors.ts';
import type { MigrationRequest } from '../../protocol/migration.ts';
import type { ValidParams } from '../../protocol/requests.ts';
import type { BackupRun, Failing, SourceRun } from '../../protocol/results.ts';
import type { SourceSettings, Style } from '../../protocol/settings.ts';
import { boolean, listOf, number, object, oneOf, optional, type Shape, text, type ValueOf } from './shapes.ts';
import type { Database } from './sqlite.ts';

const yes = oneOf(true);
/** JSON writes NaN as null. It comes from a server that names no UIDVALIDITY, and equals no number either. */
const numberOrNaN: Shape<number> = (value): value is number => value === null || number(value);
const style = optional(oneOf<Style>('unchanged', 'from-me', 'attached'));

const problem = object<Problem>({
  // A code that another release wrote is no damage.
  code: text as Shape<ErrorCode>,
  message: text,
  advice: text,
  until: optional(text),
  certificate: optional(object<Certificate>({ pem: text, fingerprint: text, subject: text })),
  repeat: optional(oneOf('request', 'batch')),
  reach: optional(oneOf('item')),
});

const source = object<SourceSettings>({
  from: text,
  folders: listOf(text),
  to: text,
  tag: optional(text),
  style,
  delete: text,
  moveTo: optional(text),
  junk: optional(boolean),
  since: optional(text),
  everyMinutes: number,
  archive: optional(text),
  caFile: optional(text),
});

const failing = optional(object<Failing>({ problem, since: text, runs: number }));

const sourceRun = object<SourceRun & { source: SourceSettings; saved?: SourceSettings }>({
  at: text,
  delivered: number,
  deliveredInAll: number,
  deleted: number,
  moved: optional(number),
  unconfirmed: number,
  withheld: optional(number),
  notices: listOf(text),
  failing,
  source,
  saved: optional(source),
});

const backupRun = object<BackupRun>({
  at: text,
  delivered: number,
  deliveredInAll: number,
  notices: listOf(text),
  failing,
  isUnfinished: boolean,
  proof: optional(object({ at: text, present: number, missing: number, gone: number, isInDoubt: optional(boolean) })),
});

const uploadRequest = object<ValidParams<'upload.queue'> & { style?: Style; isPacked?: boolean }>({
  paths: listOf(text),
  to: text,
  tag: optional(text),
  style,
  labels: optional(boolean),
  spamAndTrash: optional(boolean),
  /** Some of its mail came out of an archive. */
  isPacked: optional(boolean),
});

const firstReleaseRefusal = object({
  id: text,
  label: text,
  identity: text,
  shelf: text,
  route: object({ to: text, tag: optional(text), style }),
  folder: listOf(text),
  date: number,
  flags: listOf(oneOf('seen', 'answered', 'flagged', 'draft')),
});

/** Every kind of fact in the `meta` table, and its shape. What an earlier release wrote must still pass. */
const FACT_KINDS = {
  // About the store or this computer.
  restored: yes,
  installed: yes,
  'user-data-dir': yes,
  schedule: number,
  library: number,
  'last-change': text,

  // About a destination, or one of its folders.
  tested: yes,
  synced: text,
  consulted: yes,
  compared: boolean,
  epoch: text,
  'last-route': text,
  queue: object({ mailbox: text, stopped: optional(problem) }),
  pulled: object({
    uidValidity: numberOrNaN,
    uidNext: number,
    isTrusted: boolean,
    unsettled: optional(listOf(object({ uid: number, until: number, hasFailed: optional(boolean) }))),
    own: optional(listOf(listOf(number))),
  }),
  'first-link-pull': number,

  // About a server, a URL, a source, an upload or a message.
  hold: problem,
  removed: text,
  'mailed-link': object({ is: oneOf('held', 'ignored', 'taken'), isFiled: boolean }),
  'source-run': sourceRun,
  'backup-run': backupRun,
  'to-trash': listOf(text),
  'unread-by': text,
  'last-read-back': number,
  'passed-over': listOf(text),
  undeletable: listOf(text),
  'junk-folders': object({ from: listOf(text), to: listOf(text) }),
  moving: object({ path: text, uidValidity: numberOrNaN, uidNext: number }),
  'moved-to': listOf(listOf(text)),
  sorted: yes,
  'failure-notices': object({
    told: listOf(text),
    unsent: listOf(object({ keys: listOf(text), subject: text, text, at: number })),
  }),
  upload: object({ request: uploadRequest, unattended: boolean, stopped: optional(problem), since: optional(number) }),
  'past-upload': uploadRequest,
  'past-migration': object<MigrationRequest & { isUnfinished?: boolean }>({
    from: text,
    to: text,
    folders: optional(listOf(text)),
    exclude: optional(listOf(text)),
    map: optional(listOf(text)),
    isUnfinished: optional(boolean),
  }),
  'set-aside': firstReleaseRefusal,
};

export type FactKind = keyof typeof FACT_KINDS;
export type Fact<Kind extends FactKind> = ValueOf<(typeof FACT_KINDS)[Kind]>;

/** Nothing if it is not what that kind must be. */
export function parseFact<Kind extends FactKind>(kind: Kind, json: string): Fact<Kind> | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return FACT_KINDS[kind](value) ? (value as Fact<Kind>) : undefined;
  } catch {
    return undefined;
  }
}

/** Kinds that are no longer in the table are never read, and cannot do harm. */
export function areFactsSound(database: Database): boolean {
  return database.all<{ key: string; value: string }>('SELECT key, value FROM meta').every(({ key, value }) => {
    const kind = key.slice(0, key.indexOf(':'));
    return !Object.hasOwn(FACT_KINDS, kind) || parseFact(kind as FactKind, value) !== undefined;
  });
}
