import type { Command } from 'commander';
import { retry, unfinishedMigrations } from '../../jobs/mail/retry.ts';
import { dismissSetAside } from '../../jobs/mail/set-aside.ts';
import { readStatus } from '../../jobs/setup/status.ts';
import type { Summary } from '../../protocol/results.ts';
import { emptySummary, tally } from '../../run/summary.ts';
import { command } from '../command.ts';
import { countsLine, finish, type Sending, sending, withRun } from '../running.ts';

export function define(program: Command): void {
  sending(command(program, 'retry', 'send what waits, and try again what was set aside', 'retry'))
    .option('--dismissed', 'also try what was dismissed')
    .option('--set-aside', 'set aside what is refused again, even if that could be a quota')
    .action(async (options: Sending & { dismissed?: boolean; setAside?: boolean }) => {
      if (options.dismissed && !options.dryRun) dismissSetAside(false);
      const summary = options.dryRun
        ? preview()
        : await withRun(options, (run) => retry({ ...run, setsAside: options.setAside }));
      finish(options, summary, () => [countsLine(summary, 'sent', options.dryRun)]);
    });
}

function preview(): Summary {
  const summary = { ...emptySummary(), notices: unfinishedMigrations() };
  const { bookmarks, sources, refusedCount } = readStatus();
  tally(
    summary,
    'waiting',
    sources.reduce((sum, { waiting }) => sum + waiting, bookmarks.waiting + refusedCount),
  );
  return summary;
}
