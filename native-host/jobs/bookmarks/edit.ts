import type { Planned } from '../../library/log/commit.ts';
import { change, type Looked } from '../../library/log/flush.ts';
import { recordsWhere } from '../../library/log/stored-entries.ts';
import {
  cleanEdit,
  cleanTags,
  editChanges,
  renameChange,
  renamedTag,
  undoingChange,
} from '../../library/model/edits.ts';
import { entryOf, isEntry, isRemoved } from '../../library/model/entries.ts';
import { withoutUndone } from '../../library/model/records.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import type { Bookmark } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Edit, EditSummary } from '../../protocol/library.ts';
import type { Run } from '../../run/run.ts';
import { countOf } from '../../run/summary.ts';
import { lastChanges, urlsChangedBy } from '../../store/library/library.ts';
import { selectedBookmarks } from './listing.ts';

export function editEntries(urls: readonly string[], given: Edit, run: Run, looked?: Looked): Promise<EditSummary> {
  const edit = cleanEdit(given);
  function plan(): Planned {
    const library = recordsWhere(urls, isEntry);
    return { library, changes: editChanges(library, edit, Date.now()), isEdit: true };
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
      isEdit: true,
    };
  }
  if (dryRun) return { ...countOf('waiting', 1), matched: plan().matched ?? 0, changed: 0 };
  return change(plan, run, looked);
}

export function bringBack(urls: readonly string[], run: Run, looked?: Looked): Promise<EditSummary> {
  function plan(): Planned {
    const library = recordsWhere(urls, isRemoved);
    return { library, changes: [...library.keys()].map((url) => [url, { removed: false }]), isEdit: true };
  }
  return change(plan, run, looked);
}

/** The merge then passes over that change's records, so nothing is left of it, and later changes stand. */
export function undoChange(name: string | undefined, run: Run, looked?: Looked): Promise<EditSummary> {
  function plan(): Planned {
    const undoes = name ?? lastChanges.get() ?? '';
    const library = recordsWhere(undoes ? urlsChangedBy(undoes) : [], (records) =>
      withoutUndone(records).some((record) => record.change === undoes),
    );
    if (library.size === 0)
      throw new MailmarksError('not-found', 'There is no such change, or it has been undone already.', { advice: '' });
    return { library, changes: [...library].map(([url, records]) => [url, undoingChange(records, undoes)]) };
  }
  return change(plan, run, looked);
}
