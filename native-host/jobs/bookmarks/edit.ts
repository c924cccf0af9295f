import { identifyHome } from '../../library/log/change-mailbox.ts';
import { commit, mailCommitted, type Planned } from '../../library/log/commit.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { recordsWhere } from '../../library/log/stored-entries.ts';
import { cleanEdit, cleanTags, editChanges, renameChange, renamedTag } from '../../library/model/edits.ts';
import { entryOf, isEntry, isRemoved, standing } from '../../library/model/entries.ts';
import { pullFirst } from '../../library/pull/pull-first.ts';
import type { Bookmark } from '../../protocol/bookmark.ts';
import { MailmarksError, type Problem } from '../../protocol/errors.ts';
import type { Edit, EditSummary } from '../../protocol/library.ts';
import type { Run } from '../../run/run.ts';
import { countOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { lastChanges, urlsChangedBy } from '../../store/library/library.ts';
import { selectedBookmarks } from './listing.ts';

/** What a look at the mailbox met, which is then not tried again. */
export interface Looked {
  problem?: Problem;
}

/** For a command that is about all that matches, and so about what other computers have added too. */
export async function catchUp(run: Run): Promise<Looked> {
  const mailbox = bookmarkMailbox(loadSettings());
  return { problem: (await identifyHome(mailbox, run)) ?? (await pullFirst(mailbox, run)).problem };
}

async function change(plan: () => Planned, run: Run, looked?: Looked): Promise<EditSummary> {
  const mailbox = bookmarkMailbox(loadSettings());
  const problem = looked ? looked.problem : await identifyHome(mailbox, run);
  run.signal.throwIfAborted();
  return mailCommitted(mailbox, commit(mailbox, plan), run, problem);
}

export function editEntries(urls: readonly string[], given: Edit, run: Run, looked?: Looked): Promise<EditSummary> {
  const edit = cleanEdit(given);
  function plan(): Planned {
    const library = recordsWhere(urls, isEntry);
    return { library, changes: editChanges(library, edit, Date.now()) };
  }
  return change(plan, run, looked);
}

/** Those of these entries that an edit would change. */
export function previewEdit(urls: readonly string[], edit: Edit): Bookmark[] {
  const library = recordsWhere(urls, isEntry);
  return editChanges(library, cleanEdit(edit), Date.now()).flatMap(([url, change]) =>
    Object.keys(change).length > 0 ? entryOf(library.get(url) ?? []).bookmark : [],
  );
}

export async function renameTag(given: string, newName: string, run: Run, dryRun = false): Promise<EditSummary> {
  const [from, [to = '']] = [given.trim(), cleanTags([newName])];
  const looked = await catchUp(run);
  function plan(): Planned {
    const all = selectedBookmarks({ query: '' });
    const having = (name: string) => all.filter(({ tags }) => tags.some((tag) => renamedTag(tag, name, to)));
    const tagged = having(from);
    if (tagged.length === 0)
      throw new MailmarksError('not-found', `No entry has the tag "${from}".`, { advice: 'See `mailmarks tag list`.' });
    const urls = [...tagged, ...having(to)].map(({ url }) => url);
    const library = recordsWhere(urls, isEntry);
    return {
      library,
      changes: [...library].map(([url, records]) => [url, renameChange(entryOf(records).bookmark.tags, from, to)]),
      matched: tagged.length,
    };
  }
  if (dryRun) return { ...countOf('waiting', 1), matched: plan().matched ?? 0, changed: 0 };
  return change(plan, run, looked);
}

export function bringBack(urls: readonly string[], run: Run, looked?: Looked): Promise<EditSummary> {
  function plan(): Planned {
    const library = recordsWhere(urls, isRemoved);
    return { library, changes: [...library.keys()].map((url) => [url, { removed: false }]) };
  }
  return change(plan, run, looked);
}

/** The merge then passes over that change's records, so nothing is left of it, and later changes stand. */
export function undoChange(name: string | undefined, run: Run, looked?: Looked): Promise<EditSummary> {
  function plan(): Planned {
    const undoes = name ?? lastChanges.get();
    const library = recordsWhere(undoes ? urlsChangedBy(undoes) : [], (records) =>
      standing(records).some((record) => record.change === undoes),
    );
    if (library.size === 0)
      throw new MailmarksError('not-found', 'There is no such change, or it has been undone already.', { advice: '' });
    return { library, changes: [...library.keys()].map((url) => [url, { undoes }]) };
  }
  return change(plan, run, looked);
}
