import { collectFolder, previewFolder } from '../../collecting/folder.ts';
import { type FolderRoute, findJunkRoute, NO_JUNK } from '../../collecting/junk.ts';
import { routeFor, sourceKey } from '../../collecting/route.ts';
import { withStart } from '../../collecting/sources/today.ts';
import { listLeftovers } from '../../collecting/spool/spool.ts';
import { deliverSpooled } from '../../collecting/spool/undelivered.ts';
import { pruneKept } from '../../delivery/kept.ts';
import { freeBuffersOften } from '../../platform/memory.ts';
import { hasCode, messageOf, toProblem, traitsOf } from '../../protocol/errors.ts';
import type { CollectSummary, Progress, Summary } from '../../protocol/results.ts';
import type { SourceSettings } from '../../protocol/settings.ts';
import { named } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop, stoppedBy, sumOfCollected } from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { sourceRuns } from '../../store/mail/source-runs.ts';
import { failingAfter } from './timetable.ts';

export type NamedSource = [name: string, source: SourceSettings];

export interface CollectOptions {
  dryRun?: boolean;
  /** Deletes what waited for the user's word, and fetches nothing new. */
  confirming?: boolean;
  /** Deletes what is due even if the destination lacks it. */
  deleteAnyway?: boolean;
  /** Nobody reads the outcome, as in any automatic run. */
  isUnattended?: boolean;
  /** Delivers these ids again if they are missing. */
  resend?: ReadonlySet<string>;
}

/** Collects from sources side by side. One that fails holds up none of the others. */
export async function collect(
  sources: readonly NamedSource[],
  options: CollectOptions,
  run: Run,
): Promise<CollectSummary> {
  freeBuffersOften();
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
  const [, ...others] = parts.flatMap(({ stopped }) => stopped?.message ?? []);
  if (!options.dryRun) pruneKept();
  return sumOfCollected(...parts, { notices: others });
}

async function collectOne(
  name: string,
  given: SourceSettings,
  options: CollectOptions,
  run: Run,
): Promise<CollectSummary> {
  let source = given;
  let summary: CollectSummary;
  try {
    source = await withStart(given, sourceRuns.get(name)?.source, run, options);
    summary = await collectFolders(name, source, options, run);
  } catch (error) {
    if (hasCode(error, 'usage') && !run.severalSources && !run.automatic) throw error;
    summary = sumOfCollected({ stopped: toProblem(error) });
  }
  try {
    if (options.dryRun || options.resend) return summary;
    noteRun(name, source, summary);
    const isUnattended = (options.isUnattended || run.automatic) && !run.signal.aborted;
    return isUnattended ? sumOfCollected(summary, await notify(name, source, summary, run)) : summary;
  } catch (error) {
    return sumOfCollected(summary, { stopped: reasonToStop(error, run.signal) });
  }
}

async function collectFolders(
  name: string,
  source: SourceSettings,
  options: CollectOptions,
  run: Run,
): Promise<CollectSummary> {
  const { dryRun, confirming, deleteAnyway, resend } = options;
  const { folders, target } = routeFor(source, name);
  const again = resend && { before: steadyNow(), only: resend };
  const parts: Partial<CollectSummary>[] = [];
  // Its address or its folders may have been changed while mail was waiting.
  for (const leftovers of dryRun ? [] : listLeftovers())
    if (leftovers.route.name === name && !folders.map(sourceKey).includes(leftovers.key))
      parts.push(await deliverSpooled(leftovers, run));

  function collectFrom({ mailbox, target }: FolderRoute, source: SourceSettings): Promise<Partial<CollectSummary>> {
    const collection = { name, mailbox, target: { ...target, resend: again }, source, confirming, deleteAnyway };
    return (dryRun ? previewFolder : collectFolder)(collection, run);
  }
  async function collectJunk(): Promise<Partial<CollectSummary>> {
    try {
      const route = await findJunkRoute(source, name, run);
      // Moving mail out of its junk folder would teach the source that it is none.
      return route ? await collectFrom(route, { ...source, moveTo: undefined }) : { notices: [NO_JUNK] };
    } catch (error) {
      // Even wrong usage must not hide what the other folders have come to.
      return stoppedBy(run.signal.aborted ? run.signal.reason : error);
    }
  }

  const steps = folders.map((mailbox) => () => collectFrom({ mailbox, target }, source));
  for (const step of source.junk ? [...steps, collectJunk] : steps) {
    const part: Partial<CollectSummary> = await step().catch((error) => ({ stopped: reasonToStop(error, run.signal) }));
    parts.push(part);
    // Any other trouble would only come again with the next folder, and a refused password must not.
    if (part.stopped && traitsOf(part.stopped).reach !== 'item') break;
  }
  return sumOfCollected(...parts);
}

/** A notice that cannot be sent is no new failure of the source's. */
async function notify(name: string, { to }: SourceSettings, summary: Summary, run: Run): Promise<Partial<Summary>> {
  const { sources, collecting } = loadSettings();
  if (!collecting.failureNotices || !Object.hasOwn(sources, name)) return {};
  const { tellOfFailures } = await import('../../collecting/failure-notices.ts');
  return tellOfFailures(name, to, summary, run).then(
    () => ({}),
    (error) => ({ notices: [`No notice could be put in the inbox. ${messageOf(error)}`] }),
  );
}

function noteRun(name: string, source: SourceSettings, summary: CollectSummary): void {
  const earlier = sourceRuns.get(name);
  const { delivered, deleted, moved, unconfirmed, withheld, notices, stopped } = summary;
  const at = new Date().toISOString();
  const failing = failingAfter(earlier?.failing, stopped, at);
  const deliveredInAll = (earlier?.deliveredInAll ?? 0) + delivered;
  sourceRuns.set(name, {
    source,
    saved: loadSettings().sources[name],
    at,
    delivered,
    deliveredInAll,
    deleted,
    moved,
    unconfirmed,
    withheld,
    notices,
    failing,
  });
  logRun('Collected', 'message', { ...summary, failed: delivered > 0 ? summary.failed : 0 }, ` from ${named(name)}`);
}
