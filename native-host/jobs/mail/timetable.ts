import { type Problem, traitsOf } from '../../protocol/errors.ts';
import type { Failing } from '../../protocol/results.ts';

/** What saved sources and backups share: when each runs next, and how long it has been failing. */

export function nextRunAfter(last: { at: string } | undefined, minutes: number): string {
  return new Date(last ? Date.parse(last.at) + minutes * 60_000 : Date.now()).toISOString();
}

/** A little early counts, or an hourly timer would skip every other run of an hourly source. So does a clock set back. */
export function isDue(nextRun: string | null, minutes: number): boolean {
  const left = (Date.parse(nextRun ?? '') - Date.now()) / (minutes * 60_000);
  return left <= 0.1 || left > 1;
}

export function failingAfter(
  earlier: Failing | undefined,
  stopped: Problem | undefined,
  at: string,
): Failing | undefined {
  if (!stopped) return undefined;
  // A run that was called off is neither a failure nor a recovery.
  if (traitsOf(stopped).isAskedFor) return earlier;
  return { problem: stopped, since: earlier?.since ?? at, runs: (earlier?.runs ?? 0) + 1 };
}
