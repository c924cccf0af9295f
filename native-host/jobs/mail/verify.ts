import type { Mailbox } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { destinationOf, mailTarget } from '../../delivery/target.ts';
import { learnOfRemovals } from '../../library/log/verify.ts';
import { freeBuffersOften } from '../../platform/memory.ts';
import type { MailboxReport, Summary, Verification } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { stoppedBy, sumOf } from '../../run/summary.ts';
import { totalOf } from '../../run/totals.ts';
import { lastRoutes, usedDestinations } from '../../store/core/destinations.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { bookmarkQueues } from '../../store/library/history.ts';
import { pastMigrations } from '../../store/mail/migrated.ts';
import { type CheckOptions, checkMailbox } from './check-mailbox.ts';
import { knownSources } from './repair.ts';

export interface VerifyRequest extends CheckOptions {
  /** Without one, every destination. */
  mailbox?: string;
  repair?: boolean;
  /** Repairs only what this source still has. */
  source?: string;
}

/** One way to each destination that anything was delivered to, and how many there are with no known way. */
function everyDestination(): { mailboxes: Mailbox[]; unreachable: number } {
  const { bookmarks, accounts } = loadSettings();
  const names = [
    ...Object.keys(accounts),
    bookmarks.to ?? [],
    ...knownSources().map(([, { to }]) => to),
    ...pastMigrations.entries().map(([, { to }]) => to),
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

/** Compares what was delivered with what each mailbox holds now, and on request sends again what is missing or damaged. */
export async function verify(request: VerifyRequest, run: Run): Promise<Verification> {
  freeBuffersOften();
  const { mailboxes, unreachable } = request.mailbox
    ? { mailboxes: [mailTarget({ to: request.mailbox }).mailbox], unreachable: 0 }
    : everyDestination();
  const reports: MailboxReport[] = [];
  const sent: Summary[] = [];
  const doubts: string[] = [];
  for (const mailbox of mailboxes) {
    let check = await checkMailbox(mailbox, request, run);
    // Another computer may have removed those entries since the last pull.
    if (check.report.folders.some(({ folder }) => folder === 'Bookmarks') && (await learnOfRemovals(mailbox, run)))
      check = await checkMailbox(mailbox, request, run);
    // A source can turn out to have lost what its archive still has.
    for (const tried = new Set<string | null>(); request.repair && !run.signal.aborted; ) {
      const next = check.repairs.filter(
        ({ from, source, send }) => send && !tried.has(from) && [undefined, source ?? from].includes(request.source),
      );
      if (next.length === 0) break;
      for (const { from, send } of next) {
        tried.add(from);
        if (send) sent.push(await send(run).catch(stoppedBy));
      }
      check = await checkMailbox(mailbox, request, run);
    }
    reports.push(check.report);
    doubts.push(...check.notices);
  }
  const present = totalOf(reports, 'present');
  const missing = totalOf(reports, 'missing');
  const damaged = totalOf(reports, 'damaged');
  const discarded = totalOf(reports, 'discarded');
  const unknown = totalOf(reports, 'unknown');
  const notices =
    unreachable > 0
      ? [
          `No way is known to ${counted(unreachable, 'earlier destination')}. Name one to check it: \`mailmarks verify MAILBOX\`.`,
        ]
      : [];
  if (
    request.mailbox &&
    present + missing + damaged + discarded + unknown === 0 &&
    !reports[0]?.problem &&
    !reports[0]?.compared
  )
    notices.push(`This computer has delivered nothing to ${reports[0]?.mailbox}. Check the name.`);
  return {
    ...sumOf(...sent, { notices: [...doubts, ...notices], stopped: reports.find(({ problem }) => problem)?.problem }),
    ...{ present, missing, damaged, discarded, unknown },
    mailboxes: reports,
  };
}
