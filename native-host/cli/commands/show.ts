import type { Command } from 'commander';
import { libraryEntry, libraryText } from '../../library/log/stored-entries.ts';
import { type Bookmark, foldersOf, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { waybackUrl } from '../../protocol/links.ts';
import { formatFolder, formatTags } from '../../protocol/lists.ts';
import type { LinkState } from '../../protocol/results.ts';
import { linkStateOf } from '../../store/library/link-checks.ts';
import { removedUrls } from '../../store/library/removed-entries.ts';
import { command, type Output } from '../command.ts';
import { type Line, print } from '../output.ts';

/** A terminal would break a paragraph in the middle of its words. */
function wrapped(text: string): string[] {
  const lines = text.replaceAll('\t', '    ').split('\n');
  if (!process.stdout.isTTY) return lines;
  const width = Math.max(20, Math.min(process.stdout.columns - 1, 100));
  const piece = new RegExp(`(.{1,${width}}(?= |$)|[^ ]+) *`, 'gu');
  return lines.flatMap((line) => (line ? Array.from(line.matchAll(piece), ([, words = '']) => words) : ''));
}

function entryLines(entry: Bookmark, text: string | null, link?: LinkState): Line[] {
  const fields = [
    ...foldersOf(entry).map((folder) => ['Folder', formatFolder(folder)]),
    ['Tags', formatTags(entry.tags)],
    ['Read later', entry.readLater ? 'yes' : ''],
    ['Added', entry.added?.slice(0, 10)],
    ['Gone, but perhaps at', link?.is === 'gone' ? waybackUrl(entry.url, entry.added) : ''],
    ['Moved to', link?.is === 'moved' ? link.to : ''],
  ];
  return [
    ...(entry.title ? [[['bold', entry.title]] satisfies Line] : []),
    entry.url,
    ...fields.filter(([, value]) => value).map(([name, value]): Line => [['dim', `${name}: ${value}`]]),
    ...(entry.note ? ['', ...wrapped(`Note: ${entry.note}`)] : []),
    '',
    ...(text ? wrapped(text) : [[['dim', 'No text of this page is kept.']] satisfies Line]),
  ];
}

export function define(program: Command): void {
  command(
    program,
    'show <url>',
    "print an entry and its page's text, offline",
    'show https://example.org/ | less',
  ).action((url: string, options: Output) => {
    const entry = libraryEntry(url);
    if (!entry)
      throw new MailmarksError('not-found', 'The library has no entry with that URL.', {
        advice: removedUrls().has(urlKey(url))
          ? 'It was removed. `mailmarks removed restore URL` brings it back.'
          : 'Look for it with `mailmarks search`, or run `mailmarks pull` first.',
      });
    const text = libraryText(url) ?? null;
    const link = linkStateOf(urlKey(url));
    print(options, { ...entry, text, link }, () => entryLines(entry, text, link));
  });
}
