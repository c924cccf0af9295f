import type { Command } from 'commander';
import { readSource, type SourceOptions } from '../../importing/sources.ts';
import { type Bookmark, urlKey } from '../../protocol/bookmark.ts';
import { bookmarkLines, tellSkipped } from '../bookmark-lines.ts';
import { sourceOptions } from '../bookmark-sources.ts';
import { command, type Output } from '../command.ts';
import { print, warn } from '../output.ts';

export function define(program: Command): void {
  sourceOptions(
    command(
      program,
      'read <source>',
      'list the bookmarks of a file or browser, sending nothing',
      'read bookmarks.html --json',
      'read chrome --profile Work',
    ),
  ).action(async (source: string, options: Output & SourceOptions) => {
    const { bookmarks, skipped, notices, texts } = await readSource(source, options);
    for (const notice of notices) warn(notice);
    tellSkipped(skipped);
    const withText = (bookmark: Bookmark) => ({ ...bookmark, text: texts.get(urlKey(bookmark.url))?.() });
    print(options, texts.size > 0 ? bookmarks.map(withText) : bookmarks, () => bookmarkLines(bookmarks));
  });
}
