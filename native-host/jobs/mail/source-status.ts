import { listLeftovers } from '../../collecting/spool/spool.ts';
import { kindOf } from '../../protocol/errors.ts';
import type { SourceView } from '../../protocol/results.ts';
import { sourceSchema } from '../../protocol/settings.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { sourceRuns } from '../../store/mail/source-runs.ts';
import { isDue, nextRunAfter } from './timetable.ts';

/** A failure that may pass is worth the user's attention once it has lasted this many runs. */
const LASTING_RUNS = 3;

/** The saved sources, and any others that left mail waiting. */
export function listSources(): SourceView[] {
  const saved = new Map(Object.entries(loadSettings().sources));
  const runs = new Map(sourceRuns.entries());
  const leftovers = listLeftovers();
  const unsaved = new Map([
    ...leftovers.map(({ route }) => [route.name, sourceSchema.parse({ from: route.name, ...route })] as const),
    ...[...runs].flatMap(([name, run]) => (run.unconfirmed > 0 || run.withheld ? [[name, run.source] as const] : [])),
  ]);
  return [...new Map([...unsaved, ...saved])].map(([name, source]) => {
    const { source: _, saved: __, ...lastRun } = runs.get(name) ?? {};
    const last = 'at' in lastRun ? lastRun : undefined;
    const { problem, runs: failures = 0 } = last?.failing ?? {};
    return {
      name,
      ...source,
      waiting: leftovers.reduce((sum, { route, count }) => sum + (route.name === name ? count : 0), 0),
      lastRun: last,
      nextRun: saved.has(name) ? nextRunAfter(last, source.everyMinutes) : null,
      needsUser: problem !== undefined && (kindOf(problem.code) !== 'later' || failures >= LASTING_RUNS),
    };
  });
}

export function dueSources(): SourceView[] {
  return listSources().filter(({ nextRun, everyMinutes }) => isDue(nextRun, everyMinutes));
}
