import { setFlagsFromString } from 'node:v8';
import { collectFolder, deliveredFrom, previewFolder } from '../../collecting/folder.ts';
import { sourceKey } from '../../collecting/keys.ts';
import { deliverSpooled } from '../../collecting/leftovers.ts';
import { routeFor } from '../../collecting/route.ts';
import { listLeftovers } from '../../collecting/spool.ts';
import { pruneKept } from '../../delivery/kept.ts';
import { hasCode, toProblem } from '../../protocol/errors.ts';
import type { CollectSummary, Progress } from '../../protocol/results.ts';
import type { SourceSettings } from '../../protocol/settings.ts';
import type { Run } from '../../run/run.ts';
import { addSummary, emptySummary, stop } from '../../run/summary.ts';
import { logRun } from '../../store/activity.ts';
import { sourceRuns } from '../../store/known-mail.ts';

export type NamedSource = [name: string, source: SourceSettings];

export interface CollectOptions {
  dryRun?: boolean;
  /** Deletes what waited for the user's word, and fetches nothing new. */
  confirming?: boolean;
}

export const emptyCollectSummary = (): CollectSummary => ({ ...emptySummary(), deleted: 0, unconfirmed: 0 });

function addCollectSummary(summary: CollectSummary, part: CollectSummary): void {
  addSummary(summary, part);
  summary.deleted += part.deleted;
  summary.unconfirmed += part.unconfirmed;
}

/** Collects from sources side by side. One that fails holds up none of the others. */
export async function collect(
  sources: readonly NamedSource[],
  options: CollectOptions,
  run: Run,
): Promise<CollectSummary> {
  // Mail passes through in buffers that are freed only by a collection. V8 would make those ever rarer.
  setFlagsFromString('--semi-space-growth-factor=1');
  const isAlone = sources.length === 1;
  const progress = new Map<string, Progress>();
  const sum = (field: 'done' | 'total'): number =>
    [...progress.values()].reduce((total, each) => total + (each[field] ?? 0), 0);
  const parts = await Promise.all(
    sources.map(async ([name, source]) => {
      const report = (own: Progress): void => {
        progress.set(name, own);
        run.report({ done: sum('done'), total: sum('total') || undefined, note: own.note });
      };
      const own = {
        ...run,
        report,
        caFile: run.caFile ?? source.caFile,
        severalSources: run.severalSources || !isAlone,
      };
      const part = await collectOne(name, source, options, own);
      if (isAlone) return part;
      const stopped = part.stopped && { ...part.stopped, message: `${name}: ${part.stopped.message}` };
      return { ...part, stopped, notices: part.notices.map((notice) => `${name}: ${notice}`) };
    }),
  );
  const summary = emptyCollectSummary();
  for (const part of parts) {
    if (summary.stopped && part.stopped) summary.notices.push(part.stopped.message);
    addCollectSummary(summary, part);
  }
  if (!options.dryRun) pruneKept();
  return summary;
}

async function collectOne(
  name: string,
  source: SourceSettings,
  { dryRun, confirming }: CollectOptions,
  run: Run,
): Promise<CollectSummary> {
  const summary = emptyCollectSummary();
  try {
    const { folders, target } = routeFor(source);
    // Its address or its folders may have been changed while mail was waiting.
    for (const { key, route } of dryRun ? [] : listLeftovers()) {
      if (route.name === name && !folders.map(sourceKey).includes(key))
        await deliverSpooled({ key, route: { ...source, name } }, summary, run);
    }
    for (const mailbox of folders) {
      const collection = { name, mailbox, target, source, confirming };
      const part = emptyCollectSummary();
      await (dryRun ? previewFolder : collectFolder)(collection, part, run).catch((error) =>
        stop(part, error, run.signal),
      );
      addCollectSummary(summary, part);
      if (source.delete === 'confirmed') summary.unconfirmed += deliveredFrom(collection).length;
      // Any other trouble would only come again with the next folder, and a refused password must not.
      if (part.stopped && !/^(not-found|server-busy|server-refused)$/.test(part.stopped.code)) break;
    }
  } catch (error) {
    if (hasCode(error, 'usage') && !run.severalSources && !run.automatic) throw error;
    summary.stopped ??= toProblem(error);
  }
  try {
    if (!dryRun) noteRun(name, source, summary);
  } catch (error) {
    stop(summary, error, run.signal);
  }
  return summary;
}

function noteRun(name: string, source: SourceSettings, summary: CollectSummary): void {
  const earlier = sourceRuns.get(name);
  const { delivered, deleted, unconfirmed, notices, stopped } = summary;
  const at = new Date().toISOString();
  const problem = stopped?.code === 'cancelled' || stopped?.code === 'interrupted' ? undefined : stopped;
  const failing = problem && { problem, since: earlier?.failing?.since ?? at, runs: (earlier?.failing?.runs ?? 0) + 1 };
  const deliveredInAll = (earlier?.deliveredInAll ?? 0) + delivered;
  sourceRuns.set(name, { source, at, delivered, deliveredInAll, deleted, unconfirmed, notices, failing });
  logRun('Collected', 'message', { ...summary, failed: delivered > 0 ? summary.failed : 0 }, ` from ${name}`);
}
