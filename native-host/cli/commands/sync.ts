import type { Command } from 'commander';
import type { SourceOptions } from '../../importing/sources.ts';
import { syncBookmarks } from '../../jobs/bookmarks/sync.ts';
import type { SyncSummary } from '../../protocol/results.ts';
import { duration, grouped } from '../../protocol/wording.ts';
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
      .option('--start <n>', 'begin at this position in the source, from 0', wholeNumber)
      .option('--count <n>', 'look at this many from there', wholeNumber),
  ).action(async (sources: string[], options: Options) => {
    const reading = await readSources(sources, options);
    const summary = await withRun(options, (run) => syncBookmarks({ ...options, reading }, run));
    tellSkipped(summary.skippedEntries);
    finish(options, summary, () => describe(summary));
  });
}

function describe(summary: SyncSummary): Line[] {
  const { preview, eligible, delivered, inSource, range } = summary;
  const positions = range.count > 0 ? `${range.start} to ${range.start + range.count - 1}` : 'empty';
  return [
    ...(preview?.bookmarks.map(({ title, url }): Line => [`${title}  `, ['dim', url]]) ?? []),
    countsLine(summary, 'sent', Boolean(preview)) +
      (preview && eligible > 0 ? ` That takes ${duration(preview.seconds)}.` : ''),
    `Eligible ${grouped(eligible)}, sent ${grouped(delivered)}, total ${grouped(inSource)}; range ${positions}.`,
  ];
}
