import { type Command, Option } from 'commander';
import { editEntries, previewEdit } from '../../jobs/bookmarks/edit.ts';
import { selectedBookmarks } from '../../jobs/bookmarks/listing.ts';
import { meantTag } from '../../jobs/bookmarks/overview.ts';
import { removeEntries } from '../../jobs/bookmarks/remove.ts';
import { cleanEdit } from '../../library/model/edits.ts';
import { isWithin } from '../../library/model/tree.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { type Bookmark, foldersOf } from '../../protocol/bookmark.ts';
import { MailmarksError, toProblem } from '../../protocol/errors.ts';
import type { Edit } from '../../protocol/library.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { formatFolder, parseFolder } from '../../protocol/lists.ts';
import { countOf, emptySummary } from '../../run/summary.ts';
import { bookmarkLines } from '../bookmark-lines.ts';
import { command, repeated } from '../command.ts';
import { entriesCounted, finishChange } from '../editing.ts';
import { askYesNo, canPrompt } from '../prompts.ts';
import { finish, type Sending, sending, withRun } from '../running.ts';

interface Options extends Sending {
  addTag?: string[];
  removeTag?: string[];
  folder?: string;
  read?: boolean;
  unread?: boolean;
  remove?: boolean;
}

export function define(program: Command): void {
  const others = ['addTag', 'removeTag', 'folder', 'read', 'unread'];
  sending(
    command(
      program,
      'edit <query...>',
      'tag, move, mark or remove every entry that a search finds',
      'edit site:example.org --add-tag work --folder Toolbar/Work',
      "edit 'is:unread before:2020' --read --dry-run",
    )
      .option('--add-tag <tag>', 'give them this tag; can be repeated', repeated)
      .option('--remove-tag <tag>', 'take this tag off them; can be repeated', repeated)
      .option('--folder <path>', 'move them out of their folders into this one; "/" is the top')
      .addOption(new Option('--read', 'mark them as read').conflicts('unread'))
      .option('--unread', 'mark them to be read later')
      .addOption(new Option('--remove', 'move them to the list of removed entries').conflicts(others)),
  ).action((words: string[], options: Options) => editMatches(words.join(' '), options));
}

function editOf({ addTag, removeTag, folder, read, unread, remove }: Options): Edit {
  if (!addTag && !removeTag && folder === undefined && !read && !unread && !remove)
    throw new MailmarksError('usage', 'Give --add-tag, --remove-tag, --folder, --read, --unread or --remove.');
  return cleanEdit({
    addTags: addTag?.map(meantTag),
    removeTags: removeTag?.map(meantTag),
    folder: folder === undefined ? undefined : parseFolder(folder).filter(Boolean),
    readLater: unread ?? (read && false),
  });
}

/** A slip in a folder's name, or in its case, would otherwise make a second folder unseen. */
function newFolderLines({ folder = [] }: Edit, verb: string): string[] {
  const isKnown = () =>
    selectedBookmarks({ query: '' }).some((entry) => foldersOf(entry).some((each) => isWithin(each, folder)));
  return folder.length === 0 || isKnown() ? [] : [`This ${verb} a new folder, "${formatFolder(folder)}".`];
}

async function editMatches(query: string, options: Options): Promise<void> {
  const edit = editOf(options);
  const looked = await withRun(options, catchUp);
  const found = selectedBookmarks({ query });
  const urls = found.map(({ url }) => url);
  const affected = options.remove ? found : previewEdit(urls, edit);
  const [verb, done] = options.remove ? ['remove', 'Removed'] : ['change', 'Changed'];
  const counts = { matched: found.length, changed: 0 };
  const remarks = affected.length > 0 ? newFolderLines(edit, options.dryRun ? 'would make' : 'made') : [];
  if (options.dryRun) return showPreview(options, found.length, affected, verb, remarks);
  if (affected.length > LIMITS.withoutApproval && !options.yes) {
    const message = `This would ${verb} ${entriesCounted(affected.length)}.`;
    if (!canPrompt() || !(await askYesNo(`${message} Go ahead?`, '--yes', false))) {
      const advice = 'Nothing was changed. --dry-run lists them, and --yes goes ahead.';
      const unchanged = { ...emptySummary(), ...counts };
      const stopped = toProblem(new MailmarksError('needs-approval', message, { advice }));
      return finish(options, { ...unchanged, stopped }, () => []);
    }
  }
  const summary = await withRun(options, (run) =>
    options.remove && urls.length > 0 ? removeEntries(urls, run) : editEntries(urls, edit, run, looked),
  );
  finishChange(options, summary, done, remarks);
}

function showPreview(options: Options, matched: number, affected: Bookmark[], verb: string, remarks: string[]): void {
  const preview = { bookmarks: affected.map(({ title, url }) => ({ title, url })) };
  const summary = { ...countOf('waiting', Math.min(affected.length, 1)), matched, changed: 0, preview };
  finish(options, summary, () => [
    ...bookmarkLines(affected),
    `This would ${verb} ${entriesCounted(affected.length)}.`,
    ...remarks,
  ]);
}
