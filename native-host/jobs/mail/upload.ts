import { setImmediate } from 'node:timers/promises';
import { describeMailbox } from '../../accounts/mailbox.ts';
import { readArchives } from '../../delivery/archives.ts';
import { openConnections } from '../../delivery/connections.ts';
import { withDelivery } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { identify } from '../../delivery/presence/contents.ts';
import { openPresence } from '../../delivery/presence/presence.ts';
import { recipientsWarning } from '../../delivery/rewrite.ts';
import { listSetAside } from '../../delivery/set-aside.ts';
import { ledgerFolder, mailTarget, type Target } from '../../delivery/target.ts';
import { keyDigest } from '../../protocol/bookmark.ts';
import type { UploadSummary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import {
  addNotice,
  type Count,
  countOf,
  emptySummary,
  reasonToStop,
  sumInTurn,
  sumOf,
  tally,
} from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { pastUploads, type UploadRequest } from '../../store/mail/uploads.ts';
import { type Filer, filerByRole } from './upload-roles.ts';

type Archives = Awaited<ReturnType<typeof readArchives>>;

function folderCounter() {
  const byName = new Map<string, UploadSummary['folders'][number]>();
  return {
    folders: () => [...byName.values()],
    count({ folder, bytes }: Outgoing, as: Count): void {
      if (as !== 'delivered' && as !== 'waiting') return;
      const entry = byName.get(folder.join('\n')) ?? { folder: [...folder], messages: 0, bytes: 0 };
      byName.set(folder.join('\n'), entry);
      entry.messages++;
      entry.bytes += bytes.length;
    },
  };
}

export interface UploadOptions {
  /** When the user asked for it. What was delivered before that, and is missing now, goes again. */
  since?: number;
  /** Of its messages, only these ids. */
  only?: ReadonlySet<string>;
}

const targetOf = (request: UploadRequest, since = 0): Target & { upload: string } => ({
  ...mailTarget(request),
  upload: keyDigest(JSON.stringify([request.paths, request.to])),
  resend: { before: since },
});

/** Puts old mail into a mailbox. Whatever is there already is passed over, which is all that resuming is. */
export async function uploadMail(
  request: UploadRequest,
  { since, only }: UploadOptions,
  run: Run,
): Promise<UploadSummary> {
  const target = targetOf(request, since);
  const stoppedBy = (error: unknown): UploadSummary => ({
    ...emptySummary(),
    stopped: reasonToStop(error, run.signal),
    folders: [],
    skippedFiles: [],
  });
  // Checking an archive takes long enough to be cancelled, and the upload then has to stay on the list.
  const archives = await readArchives(request, target, run).catch((error) =>
    run.signal.aborted ? undefined : Promise.reject(error),
  );
  if (!archives) return stoppedBy(run.signal.reason);
  const counter = folderCounter();
  pastUploads.set(target.upload, request);
  let filed: Filer;
  try {
    filed = await filerByRole(request, target, run);
  } catch (error) {
    return stoppedBy(error);
  }
  async function* messages(read: Archives['messages'], wanted?: ReadonlySet<string>): AsyncGenerator<Outgoing> {
    let isPacked = false;
    for await (const message of read) {
      if (message.isPacked && !isPacked) pastUploads.set(target.upload, { ...request, isPacked: true });
      isPacked ||= Boolean(message.isPacked);
      if (!wanted || wanted.has(message.id)) yield filed(message);
    }
  }
  const sent = await withDelivery(target, run, async ({ send, presence }) => {
    const sendFrom = ({ messages: read, progress }: Archives, wanted?: ReadonlySet<string>) =>
      send({ messages: messages(read, wanted), progress, onCounted: counter.count });
    const first = await sendFrom(archives, only);
    // These were counted as already there, until their look-alike proved to be another message's.
    const contested = new Set(first.stopped ? [] : presence.contested);
    if (contested.size === 0) return first;
    const second = await sendFrom(await readArchives(request, target, run), contested);
    return sumOf(first, countOf('alreadyDelivered', -Math.min(first.alreadyDelivered, second.total)), second);
  });
  const { skippedFiles, ...leftOut } = archives.leftOut();
  // A damaged file must not hide why the sound mail did not go.
  const summary = sumInTurn({ stopped: sent.stopped }, only ? {} : leftOut, sent);
  // What an earlier route refused has perhaps arrived now.
  if (sent.delivered > 0) listSetAside();
  logRun('Uploaded', 'message', summary, ` to ${describeMailbox(target.mailbox)}`);
  return { ...summary, folders: counter.folders(), skippedFiles };
}

/** What an upload would send. It looks at the mailbox, and changes nothing there. */
export async function previewUpload(request: UploadRequest, run: Run): Promise<UploadSummary> {
  const target = targetOf(request, Infinity);
  const { messages, progress, leftOut } = await readArchives(request, target, run);
  const [summary, counter, connections] = [emptySummary(), folderCounter(), openConnections(run)];
  const attempt = (work: Promise<unknown>) =>
    work.then(
      () => undefined,
      (error) => reasonToStop(error, run.signal),
    );
  let filed: Filer = (message) => message;
  const unidentified = await attempt(
    identify(target.mailbox, run).then(async () => {
      filed = await filerByRole(request, target, run);
    }),
  );
  const presence = openPresence(target, connections, run, { dryRun: true });
  const unread = unidentified ?? (await attempt(presence.look().finally(connections.close)));
  if (unread) {
    presence.goBlind();
    addNotice(summary, `The mailbox could not be read, so this goes by what was uploaded before. ${unread.message}`);
  }

  const isRepeat = presence.ledger.repeatFinder();
  for await (const archived of messages) {
    const message = filed(archived);
    const decision = presence.decide(message);
    const reason = decision.is === 'refused' ? decision.reason : decision.is === 'there' ? '' : message.defect;
    const isLeftOut = reason || isRepeat(ledgerFolder(target, message.folder), message.id);
    const count = decision.is === 'there' ? 'alreadyDelivered' : isLeftOut ? 'skipped' : 'waiting';
    tally(summary, count);
    counter.count(message, count);
    if (summary.notices.length < 100) {
      const warning = count === 'waiting' && recipientsWarning(target, message);
      if (warning) addNotice(summary, warning);
      if (decision.is === 'question') addNotice(summary, decision.error.message);
      if (reason) addNotice(summary, `Would be set aside: ${message.label().slice(0, 200)}. ${reason}`);
    }
    if (summary.total % 100 > 0) continue;
    run.report(progress(summary.total));
    await setImmediate();
    run.signal.throwIfAborted();
  }
  const { skippedFiles, ...rest } = leftOut();
  return { ...sumOf(rest, summary), folders: counter.folders(), skippedFiles };
}
