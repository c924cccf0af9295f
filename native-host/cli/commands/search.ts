import type { Command } from 'commander';
import { parseQuery, wantedWords } from '../../bookmarks/search/query.ts';
import { searchLibrary } from '../../jobs/search.ts';
import { librarySize } from '../../store/library.ts';
import { bookmarkLine } from '../bookmarks.ts';
import { command, type Output, wholeNumber } from '../command.ts';
import { print, tell } from '../output.ts';

export function define(program: Command): void {
  const examples = ['search pay', `search '(soup OR stew) tag:winter -"slow cooker" after:2020'`];
  command(program, 'search <query...>', 'search the library, offline', ...examples)
    .option('--limit <n>', 'show only the best so many', wholeNumber)
    // So that `-word` is part of the query. Without a short form of its own, `-html` is not taken for help.
    .allowUnknownOption()
    .helpOption('--help')
    .action((words: string[], options: Output & { limit?: number }) => {
      const found = searchLibrary(words.join(' '), options.limit);
      if (found.length === 0 && !options.json)
        tell(
          librarySize() > 0 ? 'Nothing matches.' : 'The library is empty. Run `mailmarks pull` or `mailmarks sync`.',
        );
      const marked = process.stdout.isTTY ? wantedWords(parseQuery(words.join(' '))) : [];
      print(options, found, () => found.map((bookmark) => bookmarkLine(bookmark, marked)));
    });
}
