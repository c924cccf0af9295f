import type { Mailbox } from '../../accounts/mailbox.ts';
import { destinationOf } from '../../delivery/target.ts';
import { bookmarkKey } from '../../protocol/bookmark.ts';
import { MailmarksError, type Problem, toProblem } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Message } from '../../protocol/record.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { facts } from '../../store/core/facts.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { historyOf } from '../../store/library/history.ts';
import { heldBookmarks } from '../../store/library/pulled.ts';
import { BOOKMARKS, ledgerOf } from '../../store/mail/ledger.ts';
import { identifyHome } from '../log/change-mailbox.ts';
import { bookmarkMailbox, homeBehind } from '../log/library-mailbox.ts';

export interface Pulled {
  hasNews: boolean;
  /** What became of notes on entries that another computer has removed. */
  notices?: string[];
  problem?: Problem;
}

/** The destinations whose mailbox has been read to its end at least once. */
const consulted = facts('consulted');

/** The mailbox is the shared history, so a sync reads it first where it can. */
export async function pullFirst(mailbox: Mailbox, run: Run): Promise<Pulled> {
  const home = homeBehind(mailbox);
  if (!home) return { hasNews: false };
  const ledger = ledgerOf(destinationOf(mailbox));
  const report = ({ done }: { done: number }): void =>
    run.report({ done, note: 'Reading what the mailbox has already' });
  try {
    const { summary, aboutNotes } = await (await import('./read-mailbox.ts')).afterPulling(
      home,
      { ...run, report },
      (scanned) => scanned,
    );
    if (!consulted.get(destinationOf(mailbox))) consulted.set(destinationOf(mailbox), true);
    if (ledger.mayBeBehind(BOOKMARKS) && heldBookmarks().length === 0) ledger.caughtUp(BOOKMARKS);
    return { hasNews: summary.pulled + summary.links > 0, notices: aboutNotes };
  } catch (error) {
    return { hasNews: true, problem: toProblem(run.signal.aborted ? run.signal.reason : error) };
  }
}

/** For a command that is about what other computers have added too. */
export async function catchUp(
  run: Run,
  mailbox: Mailbox = bookmarkMailbox(loadSettings()),
): Promise<{ problem?: Problem }> {
  return { problem: (await identifyHome(mailbox, run)) ?? (await pullFirst(mailbox, run)).problem };
}

/** Why a large sync might double what the mailbox has, if it might. */
export function riskOfRepeats(
  mailbox: Mailbox,
  fresh: readonly Message[],
  { problem }: Pulled,
): MailmarksError | undefined {
  if (fresh.length <= LIMITS.withoutApproval) return undefined;
  const isFirst =
    !consulted.get(destinationOf(mailbox)) &&
    historyOf(destinationOf(mailbox)).counts().delivered <= LIMITS.withoutApproval;
  if (problem && isFirst)
    return new MailmarksError(
      'needs-approval',
      `The mailbox could not be read, and may have these bookmarks already. ${problem.message}`,
    );
  const held = new Set(heldBookmarks().map(({ record }) => bookmarkKey(record)));
  const twins = fresh.filter(({ key }) => held.has(key)).length;
  if (twins === 0) return undefined;
  return new MailmarksError(
    'needs-approval',
    `The mailbox seems to have ${counted(twins, 'bookmark')} of these already, in messages that wait to be adopted.`,
    {
      advice: 'Nothing was sent. Adopt them with `mailmarks pull --adopt`, or send anyway with --yes.',
    },
  );
}
