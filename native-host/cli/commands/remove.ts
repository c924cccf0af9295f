import type { Command } from 'commander';
import { removeFromLibrary } from '../../jobs/bookmarks/remove.ts';
import { counted } from '../../protocol/wording.ts';
import { command } from '../command.ts';
import { failWith, print, warn } from '../output.ts';
import { type Connecting, connecting, withRun } from '../running.ts';

export function define(program: Command): void {
  connecting(
    command(
      program,
      'remove <url>',
      'move an entry to the list of removed entries, and its messages to the trash folder',
      'remove https://example.org/',
    ),
  )
    .option('--from <mailbox>', 'where its messages are (default: where bookmarks go)')
    .action(async (url: string, options: Connecting & { from?: string }) => {
      const { moved, waiting, stopped, notices } = await withRun(options, (run) =>
        removeFromLibrary(url, options.from, run),
      );
      print(options, { moved, ...(stopped && { waiting, stopped }) }, () => [
        moved > 0 ? `Removed. ${counted(moved, 'message')} went to the trash folder.` : 'Removed.',
        '`mailmarks undo` brings it back.',
      ]);
      for (const notice of notices) warn(notice);
      if (!stopped) return;
      warn(`Your other computers are not told yet; \`mailmarks retry\` does that. ${stopped.message}`);
      failWith(stopped);
    });
}
