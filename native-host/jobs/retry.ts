import { holds } from '../accounts/access.ts';
import { Reading } from '../bookmarks/reading.ts';
import { listLeftovers } from '../collecting/spool.ts';
import type { Run } from '../delivery/run.ts';
import { addSummary, emptySummary, stoppedBy } from '../delivery/tally.ts';
import type { Summary } from '../protocol/results.ts';
import { bookmarkQueues, historyOf } from '../store/history.ts';
import { releaseRefusedBookmarks } from '../store/ledger.ts';
import { uploads } from '../store/uploads.ts';
import { resendSetAside } from './set-aside.ts';
import { deliverSpooled } from './spooled.ts';
import { syncBookmarks } from './sync.ts';
import { runUpload } from './uploads.ts';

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
