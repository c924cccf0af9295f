import type { Command } from 'commander';
import { removeFromLibrary } from '../../jobs/bookmarks/remove.ts';
import { counted } from '../../protocol/wording.ts';
import { command } from '../command.ts';
import { print } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

export function define(program: Command): void {
  connecting(
    command(
      program,
      'remove <url>',
      'remove a bookmark from the library; its messages go to the trash folder',
      'remove https://example.org/',
    ),
  )
    .option('--from <mailbox>', 'where its messages are (default: where bookmarks go)')
    .action(async (url: string, options: Connecting & { from?: string }) => {
      const result = await withRun(options, (run) => removeFromLibrary(url, options.from, run));
      print(options, result, () => [
        result.moved > 0
          ? `Removed. ${counted(result.moved, 'message')} went to the trash folder.`
          : 'Removed on this computer. The mailbox had no message of it.',
      ]);
    });
}
