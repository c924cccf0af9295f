import type { Command } from 'commander';
import type { SourceOptions } from '../../importing/sources.ts';
import { syncBookmarks } from '../../jobs/bookmarks/sync.ts';
import type { SyncSummary } from '../../protocol/results.ts';
import { counted, duration, grouped } from '../../protocol/wording.ts';
import { groupBy } from '../../run/groups.ts';
import { tellSkipped } from '../bookmark-lines.ts';
import { readSources, sourceOptions } from '../bookmark-sources.ts';
import { command, wholeNumber } from '../command.ts';
import type { Line } from '../output.ts';
import { countsLine, finish, type Sending, sending, withRun } from '../running.ts';

interface Options extends Sending, SourceOptions {
  to?: string;
  prefix?: string;
  start?: number;
  count?: number;
}

export function define(program: Command): void {
  sending(
    sourceOptions(
      command(
        program,
        'sync [source...]',
        'mail new bookmarks from files, folders or browsers',
        'sync firefox',
        'sync bookmarks.html --to maildir:~/Bookmarks',
      ),
    )
      .option('--to <mailbox>', 'where to send them (default: the setting bookmarks.to)')
      .option('--prefix <text>', 'what each subject starts with')
      .option('--start <n>', 'begin at this position in the file or browser, from 0', wholeNumber)
      .option('--count <n>', 'look at this many from there', wholeNumber),
  ).action(async (sources: string[], options: Options) => {
    const reading = await readSources(sources, options);
    const summary = await withRun(options, (run) => syncBookmarks({ ...options, reading }, run));
    tellSkipped(summary.skippedEntries);
    finish(options, summary, () => describe(summary));
  });
}

function describe(summary: SyncSummary): Line[] {
  const { preview, eligible } = summary;
  return [
    ...(preview?.bookmarks.map(({ title, url }): Line => [`${title}  `, ['dim', url]]) ?? []),
    countsLine(summary, 'sent', Boolean(preview)) +
      (preview && eligible > 0 ? ` That takes ${duration(preview.seconds)}.` : ''),
    ...skippedLine(summary),
    totalLine(summary),
  ];
}

function skippedLine({ skippedEntries }: SyncSummary): string[] {
  const byReason = groupBy(skippedEntries, ({ reason }) => reason);
  const parts = [...byReason].map(([reason, { length }]) => `${grouped(length)} (${reason})`);
  return parts.length > 0 ? [`Skipped: ${parts.join(', ')}.`] : [];
}

/** The counts cover more than the source's bookmarks, and this says what. */
function totalLine({ total, inSource, range: { start, count }, skippedEntries }: SyncSummary): string {
  const others = skippedEntries.filter(({ reason }) => reason !== 'repeat' && reason !== 'excluded folder').length;
  const further = total - count - others;
  const all = `the source's ${counted(inSource, 'bookmark')}`;
  const positions = count > 0 ? ` (positions ${start} to ${start + count - 1})` : '';
  const parts = [
    count < inSource ? `${grouped(count)} of ${all}${positions}` : all,
    others > 0 && counted(others, 'entry that is no bookmark', 'entries that are no bookmarks'),
    further > 0 && `${counted(further, 'message')} with changes or texts`,
  ].filter(Boolean);
  return parts.length > 1 ? `That makes ${grouped(total)}: ${parts.join(', and ')}.` : `That is ${parts[0]}.`;
}
