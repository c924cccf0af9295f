import { withBatch } from '../../native-host/protocol/client.ts';
import { toProblem } from '../../native-host/protocol/errors.ts';
import { inPages } from '../../native-host/protocol/limits.ts';
import type { Progress, SyncSummary } from '../../native-host/protocol/results.ts';
import { sourceName } from '../shared/source.ts';
import type { SyncState } from '../shared/sync-state.ts';
import type { Link } from '../shared/tree.ts';
import { refreshBadge } from './badge.ts';
import { callHost } from './host.ts';
import { makeReport, noteTree, type Report } from './report.ts';
import { starredTexts } from './starred.ts';
import { readSession, writeSession } from './state.ts';
import { clearRenamed } from './touched.ts';

export interface SyncOrder {
  /** The bookmarks to consider; the whole tree if absent. */
  links?(): Promise<Link[]>;
  includeWaiting?: boolean;
  approved?: boolean;
  automatic?: boolean;
}

let last: Promise<unknown> = Promise.resolve();
let current: AbortController | undefined;
let press: Promise<unknown> | undefined;

/** Runs one sync after any that is under way. Returns whether the host now has all that was new, or holds it. */
export function sync(order: SyncOrder): Promise<boolean> {
  const run = last.then(() => runSync(order));
  last = run.catch(() => {}).then(refreshBadge);
  return run;
}

/** The toolbar button. Opening the popup again only shows the sync that the first press started. */
export function syncNow(): Promise<unknown> {
  press ??= current ? last : sync({ includeWaiting: true });
  return press.finally(() => {
    press = undefined;
  });
}

export function cancelSync(): void {
  current?.abort();
}

async function send(
  { bookmarks, renamed, treeDigest }: Report,
  { includeWaiting, approved, automatic }: SyncOrder,
  signal: AbortSignal,
): Promise<SyncSummary> {
  const batch = bookmarks.length > 0 ? crypto.randomUUID() : undefined;
  if (batch) {
    for (const [index, page] of [...inPages(bookmarks)].entries())
      await callHost('batch.bookmarks', { batch, continues: index > 0, bookmarks: page });
  }
  const onProgress = (progress: Progress): void => void writeSession({ sync: { phase: 'running', progress } });
  const origin = batch ? { [treeDigest ? 'source' : 'addedTo']: await sourceName(), ifNew: !treeDigest } : {};
  return callHost('sync', { batch, ...origin, renamed, includeWaiting, approved, automatic }, { signal, onProgress });
}

function stateAfter(summary: Partial<SyncSummary>, tooLong: number): SyncState {
  const { delivered: sent = 0, failed: setAside = 0, waiting = 0, notices = [], preview, stopped } = summary;
  if (preview) return { phase: 'approval', preview: { ...preview, count: waiting, notices } };
  return stopped
    ? { phase: 'stopped', problem: stopped, sent, waiting }
    : { phase: 'done', sent, setAside, tooLong, notices };
}

async function runSync(order: SyncOrder): Promise<boolean> {
  const controller = new AbortController();
  const showRunning = (): Promise<void> => {
    current = controller;
    return writeSession({ sync: { phase: 'running' } });
  };
  try {
    if (!order.automatic) await showRunning();
    const texts = await starredTexts();
    const report = await makeReport(order.links);
    const found = { ...report, bookmarks: report.bookmarks.map(texts.addTo) };
    const { bookmarks, renamedIds, tooLong, waiting, lost, epoch, treeDigest } = found;
    const isNeeded = bookmarks.length > 0 || (order.includeWaiting && waiting > 0);
    if (isNeeded) await showRunning();
    const summary: Partial<SyncSummary> = isNeeded
      ? await withBatch(() => send(found, order, controller.signal))
      : { notices: lost ? [lost] : [] };
    // A page that was saved, restored or filed twice. Only the whole tree tells whether its place is news.
    if (summary.needsWholeSource) return await runSync({ ...order, links: undefined });
    const state = stateAfter(summary, tooLong);
    const preview = state.phase === 'approval' ? state.preview : null;
    const isAsking = preview || (state.phase === 'stopped' && state.problem.code === 'needs-approval');
    if (!isAsking) await texts.forget(treeDigest !== undefined);
    if (renamedIds.length > 0 && !isAsking) await clearRenamed(renamedIds);
    if (treeDigest && bookmarks.length > 0 && !isAsking) await noteTree(report);
    const held = preview ?? (treeDigest ? null : (await readSession()).held);
    await writeSession({ held, ...(treeDigest && { comparedAt: epoch }) });
    if (current)
      await writeSession({ sync: held && state.phase === 'done' ? { phase: 'approval', preview: held } : state });
    return true;
  } catch (error) {
    await writeSession({ sync: { phase: 'stopped', problem: toProblem(error), sent: 0, waiting: 0 } });
    return false;
  } finally {
    current = undefined;
  }
}
