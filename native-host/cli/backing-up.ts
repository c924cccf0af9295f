import type { BackupSummary } from '../protocol/migration.ts';
import type { BackupView } from '../protocol/results.ts';
import { describeBackupRuns, describeGone, describeInterval, named } from '../protocol/wording.ts';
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

export function backedUpLine(summary: BackupSummary, dryRun = false): string {
  const { name, gone, proof, stopped } = summary;
  return [
    (summary.plan || summary.total > 0) && countsLine(summary, 'copied', dryRun),
    proof?.missing === 0 && 'Nothing is missing.',
    gone > 0 && `${describeGone(gone)} ${copyAgain(name)}`,
    stopped && describeProblem(stopped),
  ]
    .filter(Boolean)
    .join(' ');
}
