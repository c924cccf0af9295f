import type { MigrationSummary, ProofScope } from './migration.ts';
import type { PresenceCounts, Verification } from './results.ts';
import { counted, grouped } from './wording.ts';

/** What the command and the pages say of a proof. People close an old account on these words, so they stand in one place. */

export interface Verdict {
  /** Nothing is missing, and nothing is in doubt. */
  isAllClear: boolean;
  /** Without a full stop. */
  headline: string;
  /** Whole sentences. */
  details: string[];
}

export const COMPARED_BY_SIZE =
  'Each message was found by its id, its copy was compared by size, and a copy whose size was off was read in full.';

/** So many are named in the sentence. The JSON has the rest. */
const LEFT_OUT_NAMED = 30;

export const isInDoubt = (scope?: ProofScope): boolean =>
  Boolean(scope && (scope.hiddenMail.length > 0 || scope.unchecked > 0));

function describeLeftOut(leftOut: readonly string[]): string[] {
  const more = leftOut.length > LEFT_OUT_NAMED ? [`and ${grouped(leftOut.length - LEFT_OUT_NAMED)} more`] : [];
  return leftOut.length > 0 ? [`Left out: ${[...leftOut.slice(0, LEFT_OUT_NAMED), ...more].join('; ')}.`] : [];
}

function describeLacks(missing: number, damaged: number): string {
  const both = missing > 0 ? `${counted(missing, 'message')} missing and ${grouped(damaged)} damaged` : '';
  return damaged > 0 ? both || `${counted(damaged, 'message')} damaged` : `${counted(missing, 'message')} missing`;
}

/** For a migration or a backup that has a proof. A host of 0.2 gives no `scope`. */
export function verdictOf({ proof, scope, folders }: Pick<MigrationSummary, 'proof' | 'scope' | 'folders'>): Verdict {
  const { missing = 0, damaged = 0 } = proof ?? {};
  const details = scope ? [scope.compared, ...describeLeftOut(scope.leftOut)] : [];
  const withheld = (headline: string, ...more: string[]) => ({
    isAllClear: false,
    headline,
    details: [...more, ...details],
  });
  if (missing > 0) return withheld(describeLacks(missing - damaged, damaged));
  if (scope?.hiddenMail.length)
    return withheld(
      'The source may hold more mail than it shows',
      'What it shows has been copied. Do not close it yet.',
    );
  if (scope?.unchecked) return withheld(`${counted(scope.unchecked, 'message')} could not be checked`);
  const discarded = folders.reduce((sum, folder) => sum + folder.discarded, 0);
  const but = `, but the destination has ${counted(discarded, 'message')} only in its trash or junk, or flagged deleted`;
  return { isAllClear: discarded === 0, headline: `Nothing is missing${discarded > 0 ? but : ''}`, details };
}

export function describeCounts({ present, missing, damaged, discarded }: PresenceCounts): string {
  return [
    `${grouped(present)} present`,
    `${grouped(missing)} missing`,
    ...(damaged > 0 ? [`${grouped(damaged)} damaged`] : []),
    ...(discarded > 0 ? [`${grouped(discarded)} only in the trash or junk`] : []),
  ].join(', ');
}

export function headlineOf({ mailboxes, missing, damaged = 0, present, discarded, unknown }: Verification): string {
  if (missing + damaged > 0) return `${describeLacks(missing, damaged)}.`;
  if (mailboxes.some(({ problem }) => problem)) return 'The check is not complete.';
  if (present + discarded + unknown === 0) return 'Nothing has been delivered yet, so there is nothing to check.';
  const unchecked = mailboxes.reduce((sum, report) => sum + (report.unchecked ?? 0), unknown);
  return unchecked > 0 ? `${counted(unchecked, 'message')} cannot be checked.` : 'Nothing is missing.';
}
