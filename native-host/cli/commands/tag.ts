import type { Command } from 'commander';
import { listTags, meantTag } from '../../jobs/bookmarks/overview.ts';
import { grouped } from '../../protocol/wording.ts';
import { command, type Output } from '../command.ts';
import { entriesCounted, finishChange } from '../editing.ts';
import { print } from '../output.ts';
import { finish, type Sending, sending, withRun } from '../running.ts';

export function define(program: Command): void {
  const tag = program.command('tag').description('list, rename and merge tags');

  command(tag, 'list', 'list the tags, and how many entries have each', 'tag list').action((options: Output) => {
    const tags = listTags();
    print(options, tags, () =>
      tags.length > 0 ? tags.map((use) => `${grouped(use.count).padStart(7)}  ${use.tag}`) : ['No entry has a tag.'],
    );
  });

  sending(
    command(
      tag,
      'rename <old> <new>',
      'rename a tag and those below it; onto one that exists, merge them',
      'tag rename js javascript',
    ),
  ).action(async (from: string, to: string, options: Sending) => {
    const { renameTag } = await import('../../jobs/bookmarks/edit.ts');
    const summary = await withRun(options, (run) => renameTag(meantTag(from), meantTag(to), run, options.dryRun));
    if (options.dryRun) finish(options, summary, () => [`This would change ${entriesCounted(summary.matched)}.`]);
    else finishChange(options, summary, 'Changed');
  });
}
