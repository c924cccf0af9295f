import type { Command } from 'commander';
import { bringBack } from '../../jobs/bookmarks/edit.ts';
import { removedEntries } from '../../jobs/bookmarks/listing.ts';
import { lookUp } from '../../jobs/bookmarks/overview.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { command, type Output } from '../command.ts';
import { finishChange } from '../editing.ts';
import { print } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

export function define(program: Command): void {
  const group = program.command('removed').description('list removed entries, and bring them back');

  command(group, 'list [query...]', 'list them, the last removed first', 'removed list site:example.org').action(
    (words: string[], options: Output) => {
      const entries = removedEntries(words.join(' '));
      print(options, entries, () =>
        entries.length > 0
          ? entries.map(({ removed, title, url }) => [
              ['dim', removed.slice(0, 10)],
              `  ${title}${title && '  '}${url}`,
            ])
          : [words.length > 0 ? 'Nothing matches.' : 'No entry has been removed.'],
      );
    },
  );

  connecting(
    command(
      group,
      'restore [url...]',
      'bring entries back, with all that they had',
      'removed restore https://example.org/',
      'removed restore --query tag:soup',
    ),
  )
    .option('--query <query>', 'all that this search finds among them')
    .action(async (named: string[], options: Connecting & { query?: string }) => {
      const { query } = options;
      if (named.length === 0 && query === undefined) throw new MailmarksError('usage', 'Name a URL, or give --query.');
      const summary = await withRun(options, async (run) => {
        const looked = await catchUp(run);
        const unknown = named.find((url) => !lookUp(url).removed);
        if (unknown)
          throw new MailmarksError('not-found', `No removed entry has the URL ${unknown}.`, {
            advice: 'Nothing was changed. See `mailmarks removed list`.',
          });
        const found = query === undefined ? [] : removedEntries(query).map(({ url }) => url);
        return bringBack([...named, ...found], run, looked);
      });
      finishChange(options, summary, 'Brought back');
    });
}
