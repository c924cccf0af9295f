import { type Command, Option } from 'commander';
import { absolutePath } from '../platform/system.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { BackupView, CollectSummary, SourceView } from '../protocol/results.ts';
import { describeIssue, type SourceSettings, type Style, sourceSchema } from '../protocol/settings.ts';
import { counted, describeDeletion, describeRuns, grouped } from '../protocol/wording.ts';
import { minutes } from './command.ts';
import { describeProblem, type Line } from './output.ts';
import { countsLine, forwarding } from './running.ts';

export interface SourceFlags {
  to?: string;
  tag?: string;
  style?: Style;
  delete?: string;
  archive?: string;
  folder?: string[];
  every?: number;
  caFile?: string;
}

export function sourceFlags(command: Command): Command {
  return forwarding(command)
    .option('--to <mailbox>', 'where the mail goes')
    .option('--delete <when>', 'at the source: never (the default), delivered, confirmed, or days after, like 30d')
    .option('--archive <dir>', 'also keep every original in this Maildir', (path) => absolutePath(path))
    .option('--folder <name>', 'an IMAP folder to collect; can be repeated', (name, all: string[] = []) => [
      ...all,
      name,
    ])
    .option('--every <minutes>', 'how often, when unattended (default: 15)', minutes);
}

export const deleteAnyway = (): Option =>
  new Option('--delete-anyway', 'delete what is due even if the destination lacks it; a copy stays in kept/');

/** A source's settings, with those that flags give on top. */
export function withFlags(source: Partial<SourceSettings>, flags: SourceFlags): SourceSettings {
  const { to, tag, style, archive, caFile, folder: folders, every: everyMinutes } = flags;
  const given = Object.entries({ to, tag, style, archive, caFile, folders, everyMinutes, delete: flags.delete });
  if (!(to ?? source.to)) throw new MailmarksError('usage', 'Say where the mail should go, with --to.');
  const parsed = sourceSchema.safeParse({
    ...source,
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
  });
  if (!parsed.success) throw new MailmarksError('usage', `That is not valid. ${describeIssue(parsed.error)}.`);
  return parsed.data;
}

export function collectedLine(summary: CollectSummary, dryRun?: boolean): string {
  const { deleted, unconfirmed, withheld, wouldDelete } = summary;
  return [
    countsLine(summary, 'collected', dryRun),
    deleted > 0 && `${grouped(deleted)} deleted at the source.`,
    wouldDelete && `${grouped(wouldDelete)} would be deleted at the source.`,
    withheld > 0 && `${grouped(withheld)} left at the source.`,
    unconfirmed > 0 &&
      `Once you have looked, \`mailmarks source confirm\` deletes up to ${counted(unconfirmed, 'message')} there.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function sourceLines(source: SourceView): Line[] {
  const { name, from, to } = source;
  return [
    [['bold', name], `  ${from === name ? '' : `${from} `}to ${to}. ${describeDeletion(source.delete)}.`],
    `  ${describeRuns(source)}`,
    ...lastRunLines(source),
  ];
}

export function lastRunLines({ lastRun, needsUser }: SourceView | BackupView): Line[] {
  const problem = lastRun?.failing?.problem;
  return [
    ...(lastRun?.notices ?? []).map((notice) => `  ${notice}`),
    ...(problem ? [[[needsUser ? 'red' : 'yellow', `  ${describeProblem(problem)}`]] satisfies Line] : []),
  ];
}
