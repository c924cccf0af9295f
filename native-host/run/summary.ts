import { MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import type { CollectSummary, Refusal, Summary } from '../protocol/results.ts';

const LISTED_REFUSALS = 100;

export type Count = 'delivered' | 'alreadyDelivered' | 'skipped' | 'failed' | 'waiting';
const COUNTS: readonly Count[] = ['delivered', 'alreadyDelivered', 'skipped', 'failed', 'waiting'];

export function emptySummary(): Summary {
  return { total: 0, delivered: 0, alreadyDelivered: 0, skipped: 0, failed: 0, waiting: 0, refusals: [], notices: [] };
}

export function stoppedBy(error: unknown): Summary {
  return { ...emptySummary(), stopped: toProblem(error) };
}

export function countOf(count: Count, amount: number): Summary {
  return { ...emptySummary(), [count]: amount, total: amount };
}

/** What several steps come to. The first reason to stop is the one that is reported. */
export function sumOf(...parts: readonly Partial<Summary>[]): Summary {
  const sum = emptySummary();
  for (const part of parts) addSummary(sum, { ...emptySummary(), ...part });
  return sum;
}

/** Like `sumOf`, and each further reason to stop becomes a notice. */
export function sumInTurn(...parts: readonly Partial<Summary>[]): Summary {
  const [, ...notices] = new Set(parts.flatMap(({ stopped }) => stopped?.message ?? []));
  return sumOf(...parts, { notices });
}

/** Counts change only through here, so `total` is always the sum of the others. */
export function tally(summary: Summary, count: Count, amount = 1): void {
  summary[count] += amount;
  summary.total += amount;
}

export function tallyRefusal(summary: Summary, refusal: Refusal): void {
  tally(summary, 'failed');
  if (summary.refusals.length < LISTED_REFUSALS) summary.refusals.push(refusal);
}

export function addNotice(summary: Summary, notice: string): void {
  if (!summary.notices.includes(notice)) summary.notices.push(notice);
}

function addSummary(summary: Summary, part: Summary): void {
  for (const count of COUNTS) tally(summary, count, part[count]);
  summary.refusals = [...summary.refusals, ...part.refusals].slice(0, LISTED_REFUSALS);
  for (const notice of part.notices) addNotice(summary, notice);
  if (part.stopped) summary.stopped ??= part.stopped;
}

/** Why a run ended early. Wrong usage is no ending, and is thrown on. */
export function reasonToStop(error: unknown, signal: AbortSignal): Problem {
  if (error instanceof MailmarksError && error.code === 'usage') throw error;
  return toProblem(signal.aborted ? signal.reason : error);
}

export function stop(summary: Summary, error: unknown, signal: AbortSignal): void {
  summary.stopped ??= reasonToStop(error, signal);
}

const ALWAYS = ['deleted', 'unconfirmed', 'withheld'] as const;
const WHERE_THEY_APPLY = ['moved', 'older', 'wouldDelete', 'wouldMove'] as const;

/** Like `sumOf`, with what collecting adds. */
export function sumOfCollected(...parts: readonly Partial<CollectSummary>[]): CollectSummary {
  const sum: CollectSummary = { ...sumOf(...parts), deleted: 0, unconfirmed: 0, withheld: 0 };
  for (const part of parts)
    for (const name of [...ALWAYS, ...WHERE_THEY_APPLY])
      if (part[name] !== undefined) sum[name] = (sum[name] ?? 0) + part[name];
  return sum;
}
