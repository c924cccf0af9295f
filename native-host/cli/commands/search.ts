import type { Command } from 'commander';
import { searchLibrary } from '../../jobs/bookmarks/search.ts';
import { parseQuery, wantedWords } from '../../library/search/query.ts';
import { counted } from '../../protocol/wording.ts';
import { librarySize } from '../../store/library/library.ts';
import { bookmarkLines } from '../bookmark-lines.ts';
import { command, type Output, wholeNumber } from '../command.ts';
import { print, tell } from '../output.ts';

const onWait = (texts: number): void => tell(`Indexing the text of ${counted(texts, 'page')} first…`);

export function define(program: Command): void {
  const examples = ['search pay', `search '(soup OR stew) tag:winter -"slow cooker" after:2020'`];
  command(program, 'search <query...>', "search the library and its pages' text, offline", ...examples)
    .option('--limit <n>', 'show only the best so many', wholeNumber)
    // So that `-word` is part of the query. Without a short form of its own, `-html` is not taken for help.
    .allowUnknownOption()
    .helpOption('--help')
    .action((words: string[], options: Output & { limit?: number }) => {
      const query = words.join(' ');
      const found = searchLibrary(query, { limit: options.limit, withPassages: true, onWait });
      if (options.json) return print(options, [...found], () => []);
      const lines = [...bookmarkLines(found, wantedWords(parseQuery(query)))];
      if (lines.length > 0) print(options, undefined, () => lines);
      else
        tell(
          librarySize() > 0 ? 'Nothing matches.' : 'The library is empty. Run `mailmarks pull` or `mailmarks sync`.',
        );
    });
}
