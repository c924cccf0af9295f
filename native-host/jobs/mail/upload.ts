import { setImmediate } from 'node:timers/promises';
import { describeMailbox } from '../../accounts/mailbox.ts';
import { readArchives } from '../../delivery/archives.ts';
import { deliver } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { ledgerFolder, mailTarget } from '../../delivery/target.ts';
import type { UploadSummary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { addNotice, emptySummary, tally } from '../../run/summary.ts';
import { logRun } from '../../store/activity.ts';
import { ledgerOf } from '../../store/ledger.ts';
import type { UploadRequest } from '../../store/uploads.ts';

function folderCounter({ folders }: UploadSummary): (message: Outgoing) => void {
  const byName = new Map<string, UploadSummary['folders'][number]>();
  return ({ folder, bytes }) => {
    const entry = byName.get(folder.join('\n')) ?? { folder: [...folder], messages: 0, bytes: 0 };
    if (entry.messages === 0) folders.push(entry);
    byName.set(folder.join('\n'), entry);
    entry.messages++;
    entry.bytes += bytes.length;
  };
}

/** Puts old mail into a mailbox. Whatever the ledger has there already is passed over, which is all that resuming is. */
export async function uploadMail(request: UploadRequest, run: Run): Promise<UploadSummary> {
  const target = mailTarget(request);
  const summary: UploadSummary = { ...emptySummary(), folders: [] };
  const countInFolder = folderCounter(summary);
  const onCounted = (message: Outgoing, count: string) => /^(delivered|waiting)$/.test(count) && countInFolder(message);
  await deliver({ ...readArchives(request, target, summary), target, onCounted }, summary, run);
  logRun('Uploaded', 'message', summary, ` to ${describeMailbox(target.mailbox)}`);
  return summary;
}

/** What an upload would send. It contacts no server. */
export async function previewUpload(request: UploadRequest, run: Run): Promise<UploadSummary> {
  const target = mailTarget(request);
  const summary: UploadSummary = { ...emptySummary(), folders: [] };
  const countInFolder = folderCounter(summary);
  const { messages, progress } = readArchives(request, target, summary);
  const ledger = ledgerOf(target.mailbox.identity);
  const isRepeat = ledger.repeatFinder();
  for (const message of messages) {
    const shelf = ledgerFolder(target, message.folder);
    const entry = ledger.find(shelf, message.id);
    const reason = entry?.state === 'refused' ? entry.reason : message.defect;
    const count =
      entry?.state === 'delivered' ? 'alreadyDelivered' : reason || isRepeat(shelf, message.id) ? 'skipped' : 'waiting';
    tally(summary, count);
    if (count === 'waiting') countInFolder(message);
    if (reason && summary.notices.length < 100)
      addNotice(summary, `Would be set aside: ${message.label().slice(0, 200)}. ${reason}`);
    if (summary.total % 100 > 0) continue;
    run.report(progress());
    await setImmediate();
    run.signal.throwIfAborted();
  }
  return summary;
}
