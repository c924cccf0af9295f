import type { Command } from 'commander';
import { readSource } from '../../bookmarks/sources.ts';
import { bookmarkLine, tellSkipped } from '../bookmarks.ts';
import { command, type Output } from '../command.ts';
import { print, tell } from '../output.ts';

export function define(program: Command): void {
  command(program, 'read <source>', "list a source's bookmarks, sending nothing", 'read bookmarks.html --json').action(
    async (source: string, options: Output) => {
      const { bookmarks, skipped, notices } = await readSource(source);
      for (const notice of notices) tell([['yellow', notice]]);
      tellSkipped(skipped);
      print(options, bookmarks, () => bookmarks.map(bookmarkLine));
    },
  );
}
