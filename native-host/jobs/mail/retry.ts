import { holds } from '../../accounts/access.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { listLeftovers } from '../../collecting/spool/spool.ts';
import { deliverSpooled } from '../../collecting/spool/undelivered.ts';
import { destinationOf } from '../../delivery/target.ts';
import { Reading } from '../../importing/reading.ts';
import { mayHaveMoved, updateQueues } from '../../library/log/change-mailbox.ts';
import { usableMailbox } from '../../library/log/library-mailbox.ts';
import { isTrashDue } from '../../library/log/replace.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { stoppedBy, sumInTurn } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { bookmarkQueues, historyOf } from '../../store/library/history.ts';
import { releaseRefusedBookmarks } from '../../store/mail/ledger.ts';
import { pastMigrations } from '../../store/mail/migrated.ts';
import { syncBookmarks } from '../bookmarks/sync.ts';
import { resendSetAside } from './set-aside.ts';
import { runQueuedUploads } from './upload-queue.ts';

/** Sends again what was refused, and carries on with everything that waits. */
export async function retry(run: Run): Promise<Summary> {
  updateQueues();
  releaseRefusedBookmarks();
  holds.clear();
  const parts: Summary[] = [];
  for (const resume of unfinishedWork()) if (!run.signal.aborted) parts.push(await resume(run).catch(stoppedBy));
  return sumInTurn(...parts, { notices: unfinishedMigrations() });
}

/** These are only named: one may have been stopped for going the wrong way. A saved backup carries on by itself. */
export function unfinishedMigrations(): string[] {
  const backups = Object.values(loadSettings().backups);
  return pastMigrations
    .entries()
    .map(([, migration]) => migration)
    .filter(
      ({ from, to, isUnfinished }) => isUnfinished && !backups.some((each) => each.from === from && each.to === to),
    )
    .map(({ from, to }) => `The copy of ${from} to ${to} is not finished. To carry on, start the same copy again.`);
}

function* unfinishedWork(): Generator<(run: Run) => Promise<Summary>> {
  const home = usableMailbox(loadSettings());
  const isUnsure = home !== undefined && mayHaveMoved(home);
  if (isUnsure) yield (run) => syncBookmarks({ reading: new Reading(), includeWaiting: true }, run);
  for (const [identity, queue] of bookmarkQueues.entries()) {
    const isDue = historyOf(identity).counts().waiting > 0 || isTrashDue(identity);
    if (isDue && !(isUnsure && identity === destinationOf(home)))
      yield async (run) =>
        syncBookmarks({ reading: new Reading(), to: underPresentName(queue.mailbox), includeWaiting: true }, run);
  }
  yield resendSetAside;
  for (const leftovers of listLeftovers()) yield async (run) => deliverSpooled(leftovers, run);
  yield (run) => runQueuedUploads(run, false);
}
