import { underPresentName } from '../../accounts/removed.ts';
import { mailTarget } from '../../delivery/target.ts';
import { absolutePath } from '../../platform/system.ts';
import { passesByItself, toProblem } from '../../protocol/errors.ts';
import type { Summary, UploadSummary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { stoppedBy, sumInTurn } from '../../run/summary.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { type UnfinishedUpload, type UploadRequest, uploads } from '../../store/mail/uploads.ts';
import { uploadMail } from './upload.ts';

/** An upload is remembered until it is finished, so that `retry` or the extension can carry it on. */

function remember(given: UploadRequest, unattended: boolean): [key: string, upload: UnfinishedUpload] {
  const { tag, style, labels, spamAndTrash } = given;
  const paths = given.paths.map((path) => absolutePath(path));
  const request = { paths, to: mailTarget(given).mailbox.name, tag, style, labels, spamAndTrash };
  const [key, upload] = [JSON.stringify([paths, request.to]), { request, unattended, since: steadyNow() }];
  uploads.set(key, upload);
  return [key, upload];
}

async function carryOn([key, upload]: [string, UnfinishedUpload], run: Run): Promise<UploadSummary> {
  const { request, unattended, since } = upload;
  const to = underPresentName(request.to);
  try {
    const summary = await uploadMail({ ...request, to }, { since }, run);
    // In a terminal, a question that is not answered by running it again leaves nothing to finish.
    const isOver = !summary.stopped || (summary.stopped.code === 'needs-approval' && !unattended);
    if (isOver) uploads.delete(key);
    else uploads.set(key, { ...upload, stopped: summary.stopped });
    return summary;
  } catch (error) {
    // Its files are gone or are not mail. A terminal has just said so; a page may not be open.
    if (unattended) uploads.set(key, { ...upload, stopped: toProblem(error) });
    else uploads.delete(key);
    throw error;
  }
}

export function queueUpload(request: UploadRequest): void {
  remember(request, true);
}

export const runUpload = (request: UploadRequest, run: Run): Promise<UploadSummary> =>
  carryOn(remember(request, false), run);

/** With `unattended`, the extension takes them over. */
export async function runQueuedUploads(run: Run, unattended = true): Promise<Summary> {
  const parts: Summary[] = [];
  for (const [key, upload] of uploads.entries()) {
    if (run.signal.aborted || (run.automatic && !(upload.unattended && passesByItself(upload.stopped)))) continue;
    parts.push(await carryOn([key, { ...upload, unattended: unattended || upload.unattended }], run).catch(stoppedBy));
  }
  return sumInTurn(...parts);
}

export function abandonUploads(): void {
  uploads.clear();
}
