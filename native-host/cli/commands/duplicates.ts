import type { Command } from 'commander';
import { listDuplicates } from '../../jobs/bookmarks/overview.ts';
import { urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { bookmarkLines } from '../bookmark-lines.ts';
import { command, type Output } from '../command.ts';
import { finishChange } from '../editing.ts';
import { print } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

const HOW = '`mailmarks duplicates merge URL` keeps that one of its group.';

function likelyDuplicatesOf(keep: string): string[] {
  const group = listDuplicates().find((each) => each.some(({ url }) => urlKey(url) === urlKey(keep)));
  if (group) return group.map(({ url }) => url);
  throw new MailmarksError('not-found', 'No entry with that URL has likely duplicates.', {
    advice: 'See `mailmarks duplicates list`, or name the others too.',
  });
}

export function define(program: Command): void {
  const group = program.command('duplicates').description('list entries that are likely the same page, and merge them');

  command(group, 'list', 'list them in groups', 'duplicates list').action((options: Output) => {
    const groups = listDuplicates();
    print(options, groups, () =>
      groups.length > 0 ? [...groups.flatMap((each) => [...bookmarkLines(each), '']), HOW] : ['There are none.'],
    );
  });

  connecting(
    command(
      group,
      'merge <url> [others...]',
      'give an entry all that its likely duplicates have, or these others, and remove those',
      'duplicates merge https://example.org/',
    ),
  ).action(async (keep: string, named: string[], options: Connecting) => {
    const others = named.length > 0 ? named : likelyDuplicatesOf(keep);
    const { mergeEntries } = await import('../../jobs/bookmarks/remove.ts');
    finishChange(options, await withRun(options, (run) => mergeEntries(keep, others, run)), 'Merged');
  });
}
