import { holds } from '../accounts/access.ts';
import type { Run } from '../delivery/run.ts';
import { addSummary, emptySummary, stoppedBy } from '../delivery/tally.ts';
import type { Summary } from '../protocol/results.ts';
import { bookmarkQueues, historyOf } from '../store/history.ts';
import { releaseRefusedBookmarks } from '../store/ledger.ts';
import { loadSettings } from '../store/settings.ts';
import { uploads } from '../store/uploads.ts';
import { bookmarkMailbox } from './bookmark-mailbox.ts';
import { collect } from './collect.ts';
import { sendBookmarks, waitingBookmarks } from './send-bookmarks.ts';
import { resendSetAside } from './set-aside.ts';
import { sourcesLeftWith } from './sources.ts';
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
    if (historyOf(identity).counts().waiting > 0) yield (run) => resumeBookmarks(queue.mailbox, run);
  }
  yield resendSetAside;
  yield (run) => collect(sourcesLeftWith('waiting'), {}, run);
  for (const [, { request, unattended }] of uploads.entries()) yield (run) => runUpload(request, run, unattended);
}

async function resumeBookmarks(to: string, run: Run): Promise<Summary> {
  const settings = loadSettings();
  const mailbox = bookmarkMailbox(settings, to);
  const summary = emptySummary();
  await sendBookmarks(mailbox, waitingBookmarks(mailbox, settings), summary, run);
  return summary;
}
