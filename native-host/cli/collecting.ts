import { type Command, InvalidArgumentError, Option } from 'commander';
import { absolutePath } from '../platform/system.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { DAY } from '../protocol/limits.ts';
import type { BackupView, CollectSummary, SourceView } from '../protocol/results.ts';
import { describeIssue, type SourceSettings, type Style, sourceSchema } from '../protocol/settings.ts';
import { counted, describeRules, describeRuns, grouped, named } from '../protocol/wording.ts';
import { minutes, repeated } from './command.ts';
import { describeProblem, type Line } from './output.ts';
import { countsLine, forwarding } from './running.ts';

export interface SourceFlags {
  to?: string;
  tag?: string;
  style?: Style;
  delete?: string;
  moveTo?: string;
  junk?: boolean;
  since?: string;
  archive?: string;
  folder?: string[];
  every?: number;
  caFile?: string;
}

/** A date with no zone is the user's own. */
function start(text: string): string {
  if (text === 'today' || text === 'all') return text;
  const time = /^\d{4}-\d\d-\d\d(T|$)/.test(text) ? Date.parse(text.includes('T') ? text : `${text}T00:00`) : NaN;
  if (time < Date.now() + DAY) return new Date(time).toISOString();
  throw new InvalidArgumentError('Give today, all, or a date that has come, like 2026-01-31.');
}

export const startOption = (): Option =>
  new Option(
    '--since <when>',
    'leave alone what came before: today (this moment), a date, or all to take all',
  ).argParser(start);

export function sourceFlags(command: Command): Command {
  return forwarding(command)
    .option('--to <mailbox>', 'where the mail goes')
    .option('--delete <when>', 'at the source: never (the default), delivered, confirmed, or days after, like 30d')
    .addOption(new Option('--move-to <folder>', 'at an IMAP source: move delivered mail there').conflicts('delete'))
    .option('--junk', "also collect an IMAP source's junk folder, into the destination's")
    .option('--no-junk', 'leave junk out, although the saved source collects it')
    .addOption(startOption())
    .option('--archive <dir>', 'also keep every original in this Maildir', (path) => absolutePath(path))
    .option('--folder <name>', 'an IMAP folder to collect; can be repeated', repeated)
    .option('--every <minutes>', 'how often, when unattended (default: 15)', minutes);
}

export const deleteAnyway = (): Option =>
  new Option(
    '--delete-anyway',
    'delete what is due even if the destination lacks it; this computer keeps a copy for 30 days',
  );

/** A source's settings, with those that flags give on top. */
export function withFlags(source: Partial<SourceSettings>, flags: SourceFlags): SourceSettings {
  const { to, tag, style, archive, caFile, junk, folder: folders, every: everyMinutes } = flags;
  // A source that has a start keeps it, or what has come since would be passed over.
  const since = flags.since === 'today' && source.since ? source.since : flags.since;
  const given = Object.entries({ to, tag, style, archive, caFile, folders, everyMinutes, junk, since });
  const { moveTo: _, ...unmoved } = source;
  const hasRule = (flags.delete ?? flags.moveTo) !== undefined;
  if (!(to ?? source.to)) throw new MailmarksError('usage', 'Say where the mail should go, with --to.');
  const parsed = sourceSchema.safeParse({
    ...(hasRule
      ? { ...unmoved, delete: flags.delete, ...(flags.moveTo !== undefined && { moveTo: flags.moveTo }) }
      : source),
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
  });
  if (!parsed.success) throw new MailmarksError('usage', `That is not valid. ${describeIssue(parsed.error)}.`);
  return parsed.data;
}

export function collectedLine(summary: CollectSummary, dryRun?: boolean): string {
  const { deleted, moved, older, unconfirmed, withheld, wouldDelete, wouldMove } = summary;
  return [
    countsLine(summary, 'collected', dryRun),
    deleted > 0 && `${grouped(deleted)} deleted at the source.`,
    wouldDelete && `${grouped(wouldDelete)} would be deleted at the source.`,
    moved && `${grouped(moved)} moved at the source.`,
    wouldMove && `${grouped(wouldMove)} would be moved at the source.`,
    older && `${grouped(older)} older left alone.`,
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
    [['bold', name], `  ${from === name ? '' : `${from} `}to ${named(to)}. ${describeRules(source)}`],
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
