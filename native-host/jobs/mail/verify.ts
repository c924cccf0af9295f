import { describeMailbox, type Mailbox } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { openConnections } from '../../delivery/connections.ts';
import { identify } from '../../delivery/presence/contents.ts';
import { openPresence } from '../../delivery/presence/presence.ts';
import { destinationOf, ledgerFolder, mailTarget, namesIn } from '../../delivery/target.ts';
import { bookmarkMailbox } from '../../library/home.ts';
import { expectedBookmarks, learnOfRemovals } from '../../library/verify.ts';
import type { MailboxReport, Summary, Verification } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop, stoppedBy, sumOf } from '../../run/summary.ts';
import { totalOf } from '../../run/totals.ts';
import { lastRoutes, usedDestinations } from '../../store/destinations.ts';
import { bookmarkQueues } from '../../store/history.ts';
import { BOOKMARKS, type Entry } from '../../store/ledger.ts';
import { loadSettings } from '../../store/settings.ts';
import { knownSources, planRepair, type Repair } from './repair.ts';

export interface VerifyRequest {
  /** Without one, every destination. */
  mailbox?: string;
  repair?: boolean;
  /** Repairs only what this source still has. */
  source?: string;
  /** What is only in the trash or junk counts as missing. */
  discarded?: boolean;
  /** So does what is there only from another program, going by its headers. */
  lookAlikes?: boolean;
}

/** One way to each destination that anything was delivered to, and how many there are with no known way. */
function everyDestination(): { mailboxes: Mailbox[]; unreachable: number } {
  const { bookmarks, accounts } = loadSettings();
  const names = [
    ...Object.keys(accounts),
    bookmarks.to ?? [],
    ...knownSources().map(([, { to }]) => to),
    ...lastRoutes.entries().map(([, name]) => name),
    ...bookmarkQueues.entries().map(([, { mailbox }]) => mailbox),
    // The first release knew a Maildir by its name.
    ...usedDestinations().filter((id) => id.startsWith('maildir:')),
  ].flat();
  const left = new Set(usedDestinations());
  const mailboxes = names.flatMap((name) => {
    try {
      const { mailbox } = mailTarget({ to: underPresentName(name) });
      return left.delete(destinationOf(mailbox)) ? { ...mailbox, folder: [] } : [];
    } catch {
      // An account that takes no mail, or one that is gone.
      return [];
    }
  });
  return { mailboxes, unreachable: left.size };
}

/** Whether something was meant for the mailbox's folder or one below it. With none named, all was. */
function scopeOf(mailbox: Mailbox, destination: string): (entry: Entry) => boolean {
  const top = ledgerFolder({ mailbox, kind: 'mail' }, []);
  const isWithin = (folder: string): boolean => mailbox.folder.length === 0 || `${folder}/`.startsWith(`${top}/`);
  const isExpected = expectedBookmarks(destination);
  const hasLibrary = mailbox.folder.length === 0 || isWithin(libraryFolder(destination));
  return ({ folder, id }) => (folder === BOOKMARKS ? hasLibrary && isExpected(id) : isWithin(folder));
}

function libraryFolder(destination: string): string {
  const settings = loadSettings();
  const name = bookmarkQueues.get(destination)?.mailbox ?? settings.bookmarks.to;
  return name ? ledgerFolder({ mailbox: bookmarkMailbox(settings, underPresentName(name)), kind: 'mail' }, []) : '';
}

async function compare(mailbox: Mailbox, request: VerifyRequest, run: Run): Promise<[MailboxReport, Repair[]]> {
  const counts = { present: 0, missing: 0, discarded: 0, unknown: 0 };
  const report: MailboxReport = { mailbox: describeMailbox(mailbox), ...counts, folders: [], origins: [] };
  const connections = openConnections(run);
  try {
    const destination = await identify(mailbox, run);
    const presence = openPresence({ mailbox, kind: 'mail' }, connections, run);
    const isInScope = scopeOf(mailbox, destination);
    // Before the look, the survey says only what was delivered.
    const expected = () => Array.from(presence.survey(isInScope), ([entry]) => entry.fingerprint ?? entry.id);
    await presence.look(true, { expected });
    const missing: Entry[] = [];
    const byFolder = new Map<string, number>();
    for (const [entry, answer] of presence.survey(isInScope)) {
      const isDoubted =
        answer.is === 'discarded' ? request.discarded : answer.is === 'present' && !answer.isOurs && request.lookAlikes;
      const is = isDoubted ? 'missing' : answer.is;
      report[is]++;
      if (is !== 'missing') continue;
      const folder = entry.folder === BOOKMARKS ? 'Bookmarks' : namesIn(entry.folder).join('/') || 'Inbox';
      byFolder.set(folder, (byFolder.get(folder) ?? 0) + 1);
      missing.push(entry);
    }
    const repairs = planRepair(mailbox, missing);
    const folders = [...byFolder]
      .map(([folder, count]) => ({ folder, missing: count }))
      .sort((a, b) => b.missing - a.missing);
    const origins = repairs.map(({ from, entries }) => ({ from, count: entries.length }));
    return [{ ...report, folders: folders.slice(0, 100), origins }, repairs];
  } catch (error) {
    return [{ ...report, problem: reasonToStop(error, run.signal) }, []];
  } finally {
    connections.close();
  }
}

/** Compares what was delivered with what each mailbox holds now, and on request sends again what is missing. */
export async function verify(request: VerifyRequest, run: Run): Promise<Verification> {
  const { mailboxes, unreachable } = request.mailbox
    ? { mailboxes: [mailTarget({ to: request.mailbox }).mailbox], unreachable: 0 }
    : everyDestination();
  const reports: MailboxReport[] = [];
  const sent: Summary[] = [];
  for (const mailbox of mailboxes) {
    let [report, repairs] = await compare(mailbox, request, run);
    // Another computer may have removed those entries since the last pull.
    if (report.folders.some(({ folder }) => folder === 'Bookmarks') && (await learnOfRemovals(mailbox, run)))
      [report, repairs] = await compare(mailbox, request, run);
    // A source can turn out to have lost what its archive still has.
    for (const tried = new Set<string | null>(); request.repair && !run.signal.aborted; ) {
      const next = repairs.filter(
        ({ from, source, send }) => send && !tried.has(from) && [undefined, source ?? from].includes(request.source),
      );
      if (next.length === 0) break;
      for (const { from, send } of next) {
        tried.add(from);
        if (send) sent.push(await send(run).catch(stoppedBy));
      }
      [report, repairs] = await compare(mailbox, request, run);
    }
    reports.push(report);
  }
  const present = totalOf(reports, 'present');
  const missing = totalOf(reports, 'missing');
  const discarded = totalOf(reports, 'discarded');
  const unknown = totalOf(reports, 'unknown');
  const notices =
    unreachable > 0
      ? [
          `No way is known to ${counted(unreachable, 'earlier destination')}. Name one to check it: \`mailmarks verify MAILBOX\`.`,
        ]
      : [];
  if (request.mailbox && present + missing + discarded + unknown === 0 && !reports[0]?.problem)
    notices.push(`This computer has delivered nothing to ${reports[0]?.mailbox}. Check the name.`);
  return {
    ...sumOf(...sent, { notices, stopped: reports.find(({ problem }) => problem)?.problem }),
    ...{ present, missing, discarded, unknown },
    mailboxes: reports,
  };
}
