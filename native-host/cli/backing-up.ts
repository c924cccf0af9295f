import type { BackupSummary, MigrationSummary } from '../protocol/migration.ts';
import { verdictOf } from '../protocol/proof-wording.ts';
import type { BackupView } from '../protocol/results.ts';
import { describeBackupRuns, describeGone, describeInterval, grouped, named } from '../protocol/wording.ts';
import { lastRunLines } from './collecting.ts';
import { describeProblem, type Line } from './output.ts';
import { countsLine } from './running.ts';

const copyAgain = (name: string): string => `\`mailmarks backup run ${name} --yes\` copies that mail again.`;

export function backupLines(backup: BackupView): Line[] {
  const { name, from, to, everyMinutes, lastRun } = backup;
  const gone = lastRun?.proof?.gone;
  return [
    [['bold', name], `  ${from === name ? '' : `${from} `}to ${named(to)}, ${describeInterval(everyMinutes)}.`],
    `  ${describeBackupRuns(backup)}`,
    ...(gone ? [`  ${describeGone(gone)} ${copyAgain(name)}`] : []),
    ...lastRunLines(backup),
  ];
}

const MISSING_SHOWN = 20;

/** Every damaged file of the source is named, since the user has to look for each elsewhere. */
export function missingLines({ missing, messages }: NonNullable<MigrationSummary['proof']>): string[] {
  const shown = messages.filter(({ why }, index) => index < MISSING_SHOWN || why === 'damaged at the source');
  return [
    ...shown.map(({ folder, label, why }) => `Missing from ${folder}: ${label} (${why})`),
    ...(missing > shown.length
      ? [`${grouped(missing - shown.length)} more are missing; --json lists the first 1,000.`]
      : []),
  ];
}

export function backedUpLine(summary: BackupSummary, dryRun = false, isWhole = !summary.stopped): string {
  const { name, gone, proof, stopped } = summary;
  const verdict = proof?.missing === 0 && isWhole ? verdictOf(summary) : undefined;
  return [
    (summary.plan || summary.total > 0) && countsLine(summary, 'copied', dryRun),
    verdict && [`${verdict.headline}.`, ...verdict.details].join(' '),
    gone > 0 && `${describeGone(gone)} ${copyAgain(name)}`,
    stopped && describeProblem(stopped),
  ]
    .filter(Boolean)
    .join(' ');
}
