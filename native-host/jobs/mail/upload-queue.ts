import { mailTarget } from '../../delivery/target.ts';
import { absolutePath } from '../../platform/system.ts';
import { passesByItself, toProblem } from '../../protocol/errors.ts';
import type { Summary, UploadSummary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { addSummary, emptySummary, stoppedBy } from '../../run/summary.ts';
import { type UploadRequest, uploads } from '../../store/uploads.ts';
import { uploadMail } from './upload.ts';

/** An upload is remembered until it is finished, so that `retry` or the extension can carry it on. */

function remember(given: UploadRequest, unattended: boolean): [key: string, request: UploadRequest] {
  const { tag, style, labels, spamAndTrash } = given;
  const paths = given.paths.map((path) => absolutePath(path));
  const request = { paths, to: mailTarget(given).mailbox.name, tag, style, labels, spamAndTrash };
  const key = JSON.stringify([paths, request.to]);
  uploads.set(key, { request, unattended });
  return [key, request];
}

export function queueUpload(request: UploadRequest): void {
  remember(request, true);
}

export async function runUpload(given: UploadRequest, run: Run, unattended = false): Promise<UploadSummary> {
  const [key, request] = remember(given, unattended);
  try {
    const summary = await uploadMail(request, run);
    if (summary.stopped) uploads.set(key, { request, unattended, stopped: summary.stopped });
    else uploads.delete(key);
    return summary;
  } catch (error) {
    // Its files are gone or are not mail. A terminal has just said so; a page may not be open.
    if (unattended) uploads.set(key, { request, unattended, stopped: toProblem(error) });
    else uploads.delete(key);
    throw error;
  }
}

export async function runQueuedUploads(run: Run): Promise<Summary> {
  const summary = emptySummary();
  for (const [, { request, unattended, stopped }] of uploads.entries()) {
    if (run.signal.aborted || (run.automatic && !(unattended && passesByItself(stopped)))) continue;
    addSummary(summary, await runUpload(request, run, true).catch(stoppedBy));
  }
  return summary;
}

export function abandonUploads(): void {
  uploads.clear();
}
