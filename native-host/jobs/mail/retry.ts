import { holds } from '../../accounts/access.ts';
import { deliverSpooled } from '../../collecting/leftovers.ts';
import { listLeftovers } from '../../collecting/spool.ts';
import { Reading } from '../../importing/reading.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { addSummary, emptySummary, stoppedBy } from '../../run/summary.ts';
import { bookmarkQueues, historyOf } from '../../store/history.ts';
import { releaseRefusedBookmarks } from '../../store/ledger.ts';
import { uploads } from '../../store/uploads.ts';
import { syncBookmarks } from '../bookmarks/sync.ts';
import { resendSetAside } from './set-aside.ts';
import { runUpload } from './upload-queue.ts';

/** Sends again what was refused, and carries on with everything that waits. */
export async function retry(run: Run): Promise<Summary> {
  releaseRefusedBookmarks();
  holds.clear();
  const summary = emptySummary();
  for (const resume of unfinishedWork()) {
    if (run.signal.aborted) break;
    addSummary(summary, await resume(run).catch(stoppedBy));
  }
  return summary;
}

function* unfinishedWork(): Generator<(run: Run) => Promise<Summary>> {
  for (const [identity, queue] of bookmarkQueues.entries()) {
    if (historyOf(identity).counts().waiting > 0)
      yield (run) => syncBookmarks({ reading: new Reading(), to: queue.mailbox, includeWaiting: true }, run);
  }
  yield resendSetAside;
  for (const leftovers of listLeftovers()) {
    const summary = emptySummary();
    yield (run) => deliverSpooled(leftovers, summary, run).then(() => summary);
  }
  for (const [, { request, unattended }] of uploads.entries()) yield (run) => runUpload(request, run, unattended);
}
