import type { CollectSummary } from '../protocol/results.ts';
import { sumOf } from '../run/summary.ts';

/** Like `sumOf`, with what collecting adds. */
export function sumOfCollected(...parts: readonly Partial<CollectSummary>[]): CollectSummary {
  const sum = (name: 'deleted' | 'unconfirmed' | 'withheld' | 'wouldDelete'): number =>
    parts.reduce((total, part) => total + (part[name] ?? 0), 0);
  const isPreview = parts.some((part) => part.wouldDelete !== undefined);
  return {
    ...sumOf(...parts),
    deleted: sum('deleted'),
    unconfirmed: sum('unconfirmed'),
    withheld: sum('withheld'),
    ...(isPreview && { wouldDelete: sum('wouldDelete') }),
  };
}
