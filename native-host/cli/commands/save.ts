import type { Command } from 'commander';
import { meantTag } from '../../jobs/bookmarks/overview.ts';
import { saveUrl } from '../../jobs/bookmarks/save-url.ts';
import { command, repeated } from '../command.ts';
import { countsLine, finish, type Sending, sending, withRun } from '../running.ts';

interface Options extends Sending {
  title?: string;
  tag?: string[];
  note?: string;
  text: boolean;
  replaceText?: boolean;
}

export function define(program: Command): void {
  const example = 'save https://example.org/soup --tag winter --note "For Sunday"';
  sending(command(program, 'save <url>', 'add a page to the library, with its text', example))
    .option('--title <title>', "instead of the page's own")
    .option('--tag <tag>', 'add a tag; can be repeated', repeated)
    .option('--note <note>', 'add a note')
    .option('--no-text', "leave out the page's text")
    .option('--replace-text', 'replace the kept text even by what looks like a sign-in page')
    .action(async (url: string, options: Options) => {
      const { title, tag: tags = [], note, text: keepsText, replaceText: replacesText, dryRun } = options;
      const request = { url, title, tags: tags.map(meantTag), note, keepsText, replacesText, dryRun };
      const summary = await withRun(options, (run) => saveUrl(request, run));
      finish(options, summary, () => [
        summary.total === 0 ? 'The library has it already.' : countsLine(summary, 'saved', dryRun),
      ]);
    });
}
