import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Mailbox, RemoteMailbox } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { fetchMoved, movedIds } from '../../collecting/deletion/moved-mail.ts';
import { lastJunkRoute } from '../../collecting/junk.ts';
import { knownMailKey, routeFor } from '../../collecting/route.ts';
import { fetchKnown } from '../../collecting/sources/open-source.ts';
import { readArchives } from '../../delivery/archives.ts';
import { deliver } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { isKept, keptPath } from '../../delivery/kept.ts';
import { mailOfFile, outgoingMail } from '../../delivery/mail.ts';
import { destinationOf, ledgerFolder, mailTarget, namesIn, type Target } from '../../delivery/target.ts';
import { resendBookmarks } from '../../library/log/verify.ts';
import type { Bytes } from '../../mail/bytes.ts';
import { idInName, isMaildir, listMaildir } from '../../mail/maildir.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { parseMailFolder } from '../../protocol/lists.ts';
import type { Summary } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import { groupBy } from '../../run/groups.ts';
import type { Run } from '../../run/run.ts';
import { sumOf } from '../../run/summary.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { knownMailAt } from '../../store/mail/known-mail.ts';
import { BOOKMARKS, type Entry } from '../../store/mail/ledger.ts';
import { pastMigrations } from '../../store/mail/migrated.ts';
import { sourceRuns } from '../../store/mail/source-runs.ts';
import { pastUploads } from '../../store/mail/uploads.ts';
import { collect, type NamedSource } from './collect.ts';
import { savedSources } from './sources.ts';
import { uploadMail } from './upload.ts';

/** Missing messages that can be had from one place. `from` is null for those that cannot be had. */
export interface Repair {
  from: string | null;
  /** The source that this place is part of. */
  source?: string;
  entries: Entry[];
  send?(run: Run): Promise<Summary>;
}

interface Supply {
  from: string;
  source?: string;
  has(entry: Entry): boolean;
  send(entries: readonly Entry[], run: Run): Promise<Summary>;
  /** Gives the originals of those that it still has, and changes nothing. */
  read?(ids: Set<string>, run: Run): AsyncIterable<Original> | Iterable<Original>;
}

type Original = Pick<Outgoing, 'id' | 'bytes'>;

const idsOf = (entries: readonly Entry[]): Set<string> => new Set(entries.map(({ id }) => id));

/** The saved sources, and those that were named on the command line. */
export function knownSources(): NamedSource[] {
  return [
    ...new Map([...sourceRuns.entries().map(([name, { source }]): NamedSource => [name, source]), ...savedSources()]),
  ];
}

/** A supply whose account is gone, or that goes elsewhere by now, is none. */
function ifUsable(find: () => Supply[]): Supply[] {
  try {
    return find();
  } catch {
    return [];
  }
}

function fromUploads(mailbox: Mailbox): Supply[] {
  return pastUploads.entries().flatMap(([upload, noted]) =>
    ifUsable(() => {
      const request = { ...noted, to: underPresentName(noted.to), paths: noted.paths.filter(existsSync) };
      if (destinationOf(mailTarget(request).mailbox) !== destinationOf(mailbox) || request.paths.length === 0)
        return [];
      const send: Supply['send'] = (entries, run) =>
        uploadMail(request, { since: steadyNow(), only: idsOf(entries) }, { ...run, approved: true });
      async function* read(_: unknown, run: Run): AsyncGenerator<Original> {
        yield* (await readArchives(request, { mailbox }, run)).messages;
      }
      return [{ from: request.paths.join(', '), has: (entry) => entry.upload === upload, send, read }];
    }),
  );
}

function fromMigrations(): Supply[] {
  return pastMigrations.entries().map(([name, noted]) => {
    const request = () => ({ ...noted, from: underPresentName(noted.from), to: underPresentName(noted.to) });
    return {
      from: noted.from,
      has: (entry) => entry.upload === name,
      send: async (entries, run) => (await import('./migrate.ts')).migrate(request(), { only: idsOf(entries) }, run),
      async *read(ids, run) {
        yield* (await import('./migrate.ts')).originalsFor(request(), ids, run);
      },
    };
  });
}

function fromSource(mailbox: Mailbox, [name, noted]: NamedSource): Supply[] {
  const source = { ...noted, to: underPresentName(noted.to), delete: 'never', moveTo: undefined };
  const { folders, target } = routeFor(source, name);
  if (destinationOf(target.mailbox) !== destinationOf(mailbox)) return [];
  const junk = lastJunkRoute(source, name);
  return [
    ...fromFolders([name, source], folders, target),
    ...(junk ? fromFolders([name, source], [junk.mailbox], junk.target) : []),
    fromMoved([name, noted], folders, target),
  ];
}

/** It comes last, since it may have to download all that was ever moved. */
function fromMoved([name, { moveTo, caFile }]: NamedSource, folders: readonly RemoteMailbox[], target: Target): Supply {
  const ids = new Set(folders.flatMap(movedIds));
  async function* read(wanted: Set<string>, run: Run): AsyncGenerator<Outgoing> {
    const own = { ...run, caFile: run.caFile ?? caFile };
    for (const folder of folders.filter((each) => movedIds(each).some((id) => wanted.has(id))))
      for await (const mail of fetchMoved(folder, moveTo ? parseMailFolder(moveTo) : undefined, wanted, own))
        yield outgoingMail(mail);
  }
  async function send(entries: readonly Entry[], run: Run): Promise<Summary> {
    const [wanted, own] = [idsOf(entries), { ...run, caFile: run.caFile ?? caFile }];
    const resend = { before: steadyNow(), only: idsOf(entries) };
    const progress = (done: number) => ({ done, total: entries.length });
    const sent = await deliver({ ...target, resend }, { messages: read(wanted, run), progress }, own);
    const gone = `${counted(wanted.size, 'message is', 'messages are')} no longer in the folder that ${name} moves mail to. If you renamed that, give the source its new name with --move-to.`;
    return wanted.size > 0 && !sent.stopped ? sumOf(sent, { notices: [gone] }) : sent;
  }
  const has = ({ folder, id }: Entry): boolean => folder === ledgerFolder(target) && ids.has(id);
  return { from: `the mail that was moved at ${name}`, source: name, has, send, read };
}

function fromFolders([name, source]: NamedSource, folders: readonly RemoteMailbox[], target: Target): Supply[] {
  const ids = new Set(folders.flatMap((folder) => knownMailAt(knownMailKey(folder, target)).all()).map(({ id }) => id));
  const isItsFolder = ({ folder }: Entry): boolean => folder === ledgerFolder(target);
  const { archive = '' } = source;
  const files = new Map(
    (archive && isMaildir(archive) ? listMaildir(archive) : []).map((file) => [idInName(file.name), file.path]),
  );
  return [
    {
      from: name,
      has: (entry) => isItsFolder(entry) && ids.has(entry.id),
      send: (entries, run) => collect([[name, source]], { resend: idsOf(entries) }, run),
      async *read(wanted, run) {
        for (const folder of folders)
          yield* fetchKnown(folder, target, wanted, { ...run, caFile: run.caFile ?? source.caFile });
      },
    },
    {
      from: archive,
      has: (entry) => isItsFolder(entry) && files.has(entry.id),
      send: (entries, run) => sendFiles(target, entries, (id) => files.get(id) ?? '', run),
      read: (wanted) => readFiles(wanted, (id) => files.get(id) ?? ''),
    },
    {
      from: 'the copies in kept/',
      has: (entry) => isItsFolder(entry) && isKept(entry.id),
      send: (entries, run) => sendFiles(target, entries, keptPath, run),
      read: (wanted) => readFiles(wanted, keptPath),
    },
  ];
}

/** A file that no longer matches its id is passed over. */
function* readFiles(
  ids: Iterable<string>,
  pathOf: (id: string) => string,
  folder?: readonly string[],
): Generator<Outgoing> {
  for (const id of ids) {
    const message = mailOfFile(pathOf(id), id, folder);
    if (message) yield message;
  }
}

async function sendFiles(
  target: Target,
  entries: readonly Entry[],
  pathOf: (id: string) => string,
  run: Run,
): Promise<Summary> {
  const messages = readFiles(idsOf(entries), pathOf, target.below);
  const progress = (done: number) => ({ done, total: entries.length });
  const sent = await deliver({ ...target, resend: { before: steadyNow() } }, { messages, progress }, run);
  const damaged = entries.length - sent.total;
  const notice = `${counted(damaged, 'file')} in ${dirname(pathOf(entries[0]?.id ?? ''))} could not be used, being damaged too.`;
  return damaged > 0 && !sent.stopped ? sumOf(sent, { notices: [notice] }) : sent;
}

/** For mail whose source is no longer known. */
function fromKept(mailbox: Mailbox): Supply {
  async function send(entries: readonly Entry[], run: Run): Promise<Summary> {
    const parts: Summary[] = [];
    for (const folder of new Set(entries.map((entry) => entry.folder))) {
      const own = entries.filter((entry) => entry.folder === folder);
      parts.push(
        await sendFiles({ mailbox: { ...mailbox, folder: namesIn(folder) }, kind: 'mail' }, own, keptPath, run),
      );
    }
    return sumOf(...parts);
  }
  const canGoThere = ({ folder }: Entry): boolean =>
    ['imap', 'gmail'].includes(mailbox.protocol) || namesIn(folder).length === 0;
  return {
    from: 'the copies in kept/',
    has: (entry) => canGoThere(entry) && isKept(entry.id),
    send,
    read: (ids) => readFiles(ids, keptPath),
  };
}

function suppliesFor(mailbox: Mailbox): Supply[] {
  return [
    {
      from: 'the library',
      has: ({ folder }) => folder === BOOKMARKS,
      send: (entries, run) => resendBookmarks(mailbox, idsOf(entries), run),
    },
    ...fromUploads(mailbox),
    ...fromMigrations(),
    ...knownSources().flatMap((source) => ifUsable(() => fromSource(mailbox, source))),
    fromKept(mailbox),
  ];
}

/** The originals of as many of these deliveries as can be had. A place that is out of reach has none. */
export async function* findOriginals<Each extends { entry: Entry }>(
  mailbox: Mailbox,
  wanted: readonly Each[],
  run: Run,
): AsyncGenerator<[Each, Bytes]> {
  const left = new Set(wanted);
  for (const { has, read } of suppliesFor(mailbox)) {
    const byId = groupBy(
      [...left].filter(({ entry }) => has(entry)),
      ({ entry }) => entry.id,
    );
    try {
      for await (const { id, bytes } of byId.size > 0 && read ? read(new Set(byId.keys()), run) : []) {
        for (const each of byId.get(id) ?? []) if (left.delete(each)) yield [each, bytes];
        if (byId.delete(id) && byId.size === 0) break;
      }
    } catch (error) {
      if (run.signal.aborted || !(error instanceof MailmarksError)) throw error;
    }
  }
}

/** Says from where each missing or damaged message can be sent again. */
export function planRepair(mailbox: Mailbox, missing: readonly Entry[]): Repair[] {
  if (missing.length === 0) return [];
  const supplies = suppliesFor(mailbox);
  const chosen = groupBy(missing, (entry) => supplies.find(({ has }) => has(entry)));
  return [...chosen].map(([supply, entries]) => ({
    from: supply?.from ?? null,
    source: supply?.source,
    entries,
    send: supply && ((run: Run) => supply.send(entries, run)),
  }));
}
