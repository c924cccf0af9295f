import type { CollectSummary } from '../protocol/results.ts';
import { sumOf } from '../run/summary.ts';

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
