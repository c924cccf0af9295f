import { setTimeout as sleep } from 'node:timers/promises';
import { connector } from '../../accounts/access.ts';
import { routeFor } from '../../collecting/route.ts';
import type { BackupSummary } from '../../protocol/migration.ts';
import type { CollectSummary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { dueBackups } from './backup-status.ts';
import { collect, type NamedSource } from './collect.ts';

/** A connection that keeps dropping must not turn into a stream of logins. */
const SHORTEST_PAUSE_MS = 1000;

const BACKUP_CHECK_MS = 30_000;

/** Runs each backup when it is due, also one that is saved meanwhile, until the run is stopped. */
export async function watchBackups(onRun: (summary: BackupSummary) => void, run: Run): Promise<void> {
  while (!run.signal.aborted) {
    if (dueBackups().length > 0) (await (await import('./run-backup.ts')).backUpDue(run)).forEach(onRun);
    await sleep(BACKUP_CHECK_MS, undefined, { signal: run.signal }).catch(() => {});
  }
}

/** Collects each source at its interval, and an IMAP source also as soon as mail arrives, until the run is stopped. */
export async function watch(
  choose: () => readonly NamedSource[],
  onRun: (name: string, summary: CollectSummary) => void,
  run: Run,
): Promise<void> {
  const sources = choose();
  // A mistake in how it was started ends it now, rather than failing for ever.
  const routes = sources.map(([, source]) => routeFor(source));

  async function watchOne([name, source]: NamedSource, index: number): Promise<void> {
    const idlers = routes[index]?.folders.filter(({ protocol }) => protocol === 'imap') ?? [];
    const interval = source.everyMinutes * 60_000;
    let own: Run = { ...run, caFile: run.caFile ?? source.caFile, severalSources: sources.length > 1 };
    let pause = SHORTEST_PAUSE_MS;
    while (!run.signal.aborted) {
      // IDLE starts first, so that mail that comes during the run is not missed.
      const watches = [];
      for (const folder of idlers) {
        const { watchFolder } = await import('../../collecting/sources/imap.ts');
        watches.push(await watchFolder(folder.folder, connector(folder, 'source', own)).catch(() => undefined));
        own = { ...own, automatic: true };
      }
      // Its rule or its destination may have been changed since, or it may have been removed.
      const present = choose().filter(([each]) => each === name);
      const summary = await collect(present, { isUnattended: true }, own);
      own = { ...own, automatic: true };
      if (!run.signal.aborted || summary.delivered > 0) onRun(name, summary);
      pause = summary.delivered > 0 ? SHORTEST_PAUSE_MS : Math.min(pause * 2, interval);
      const started = performance.now();
      const woken = new AbortController();
      const signal = AbortSignal.any([run.signal, woken.signal]);
      const rest = (milliseconds: number) => sleep(milliseconds, undefined, { signal }).catch(() => {});
      const arrivals = watches.map((each) => each?.arrival ?? Promise.resolve());
      await Promise.race([rest(interval), ...arrivals]);
      const tooSoon = pause - (performance.now() - started);
      if (tooSoon > 0) await rest(tooSoon);
      else pause = SHORTEST_PAUSE_MS;
      woken.abort();
      for (const each of watches) each?.close();
    }
  }
  await Promise.all(sources.map(watchOne));
}
