import type { Command } from 'commander';
import { checkLinks } from '../../jobs/bookmarks/check-links.ts';
import { describeCheck, type LinkCheck } from '../../protocol/links.ts';
import { emptySummary } from '../../run/summary.ts';
import { command } from '../command.ts';
import type { Line } from '../output.ts';
import { finish, type Sending, sending, withRun } from '../running.ts';

interface Options extends Sending {
  private?: boolean;
  keepText?: boolean;
}

const COLOURS = { gone: 'red', moved: 'yellow', unknown: 'dim', skipped: 'dim' } as const;

function lineOf({ url, status, movedTo, reason }: LinkCheck): Line[] {
  if (status === 'alive') return [];
  return [[[COLOURS[status], status.padEnd(9)], url, ['dim', movedTo ? `  → ${movedTo}` : `  ${reason}`]]];
}

export function define(program: Command): void {
  const examples = ['check-links', 'check-links tag:recipes --keep-text'];
  sending(command(program, 'check-links [query...]', 'find the links that are gone or have moved', ...examples))
    .option('--private', 'also check addresses on this computer and its own network')
    .option('--keep-text', 'keep and mail the text of each page that has none yet')
    // As in `search`, `-word` is part of the query.
    .allowUnknownOption()
    .helpOption('--help')
    .hook('preAction', (self) => {
      const unknown = self.args.find((word) => word.startsWith('--'));
      if (unknown) self.error(`error: unknown option '${unknown}'`);
    })
    .action(async (words: string[], options: Options) => {
      const request = { ...options, query: words.join(' ') };
      const result = await withRun(options, (run) => checkLinks(request, run));
      const { checks, texts = emptySummary(), notices, stopped } = result;
      finish(
        options,
        { ...texts, notices, stopped },
        () => [...checks.flatMap(lineOf), ...describeCheck(result, options.dryRun)],
        checks,
      );
    });
}
