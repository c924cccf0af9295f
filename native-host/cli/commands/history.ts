import type { Command } from 'commander';
import {
  changeHistory,
  importOldHistory,
  type Link,
  listHistory,
  restoreBackup,
} from '../../jobs/bookmarks/history.ts';
import { bookmarkKey, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { counted, grouped, moment } from '../../protocol/wording.ts';
import { listBackups } from '../../store/core/backups.ts';
import { command, type Output, wholeNumber } from '../command.ts';
import { editInEditor } from '../history-editor.ts';
import { print } from '../output.ts';

interface Options extends Output {
  to?: string;
  all?: boolean;
  list?: boolean;
}

export function define(program: Command): void {
  const history = program.command('history').description('see and change which bookmarks count as sent');
  const subcommand = (usage: string, description: string, example: string): Command =>
    command(history, usage, description, `history ${example}`).option(
      '--to <mailbox>',
      'whose history (default: the setting bookmarks.to)',
    );

  subcommand('list', 'list the bookmarks that were sent', 'list').action((options: Options) => {
    const links = listHistory(options.to);
    print(options, links, () => links.map(({ title, url }) => [`${title}  `, ['dim', url]]));
  });

  subcommand(
    'forget [url-or-title...]',
    'have bookmarks sent again by the next sync; any that wait are withdrawn',
    'forget https://example.org/',
  )
    .option('--all', 'forget every bookmark')
    .action(forget);

  subcommand('edit', 'change the history in your text editor', 'edit').action(async (options: Options) => {
    const before = listHistory(options.to);
    const after = await editInEditor(before);
    const change = { forget: without(before, after), add: without(after, before) };
    changeHistory(change, options.to);
    const result = { forgotten: change.forget.length, added: change.add.length };
    print(options, result, () => [`${grouped(result.forgotten)} forgotten, ${grouped(result.added)} added.`]);
  });

  subcommand('import <file>', 'count as sent what Bookmarks02 has sent', 'import BkMrkHistory.txt').action(
    async (file: string, options: Options) => {
      const result = await importOldHistory(file, options.to);
      print(options, result, () => [`${counted(result.imported, 'bookmark')} will not be sent again.`]);
    },
  );

  command(history, 'restore', 'take the history back to an earlier copy', 'history restore --list', 'history restore 2')
    .argument('[number]', 'which copy; 1, the default, is the newest', wholeNumber)
    .option('--list', 'only list the copies')
    .action(restore);
}

function without(links: readonly Link[], others: readonly Link[]): Link[] {
  const keys = new Set(others.map(bookmarkKey));
  return links.filter((link) => !keys.has(bookmarkKey(link)));
}

function forget(names: string[], options: Options): void {
  if (names.length === 0 && !options.all) throw new MailmarksError('usage', 'Name a URL or a title, or give --all.');
  const links = listHistory(options.to, { unsent: true });
  const named = names.flatMap((name) => {
    const matches = links.filter(({ title, url }) => title === name || urlKey(url) === urlKey(name));
    if (matches.length > 0) return matches;
    throw new MailmarksError('not-found', `Nothing in the history has the URL or title "${name}".`, {
      advice: 'Nothing was forgotten. See `mailmarks history list`.',
    });
  });
  const forgotten = options.all ? links : [...new Set(named)];
  changeHistory({ forget: forgotten }, options.to);
  print(options, { forgotten: forgotten.length }, () => [
    `${counted(forgotten.length, 'bookmark')} forgotten. A sync that finds them sends them again.`,
  ]);
}

function restore(number: number | undefined, options: Options): void {
  if (options.list) {
    const backups = listBackups().map(({ madeAt }, index) => ({ number: index + 1, madeAt: madeAt.toISOString() }));
    print(options, backups, () => backups.map((backup) => `${backup.number}  ${moment(backup.madeAt)}`));
    return;
  }
  const madeAt = restoreBackup(number).madeAt.toISOString();
  print(options, { madeAt }, () => [`The history is as it was on ${moment(madeAt)}.`]);
}
