import type { Fresh } from '../../library/articles/attaching.ts';
import { identifyHome } from '../../library/log/change-mailbox.ts';
import { commit, mailCommitted, type Planned } from '../../library/log/commit.ts';
import { enqueue } from '../../library/log/flush.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { libraryRecords } from '../../library/log/stored-entries.ts';
import { type Change, placeFields } from '../../library/model/changes.ts';
import { cleanEdit } from '../../library/model/edits.ts';
import { entryOf, folderKey, isEntry, isRemoved } from '../../library/model/entries.ts';
import { bookmarkId } from '../../library/model/records.ts';
import { bookmarkKey, cleanBookmark, foldersOf, isoDate, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { folderMatcher, formatFolder } from '../../protocol/lists.ts';
import type { Replies, ValidParams } from '../../protocol/requests.ts';
import type { Run } from '../../run/run.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { changeLibrary } from '../../store/library/library.ts';

/**
 * Puts links into a folder, in their order. A new one is a message of its own. Those that the library has keep their
 * titles and their other folders, a removed one comes back, and all that is one message.
 */
export async function saveTabs(
  request: ValidParams<'library.save-tabs'>,
  run: Run,
): Promise<Replies['library.save-tabs']> {
  const settings = loadSettings();
  const mailbox = bookmarkMailbox(settings);
  const { folder = [] } = cleanEdit({ folder: request.folder });
  if (folderMatcher(settings.bookmarks.excludedFolders)(folder)) {
    throw new MailmarksError('usage', `Nothing was saved, since the folder ${formatFolder(folder)} is excluded.`, {
      advice: 'Remove that rule in the settings.',
    });
  }
  const usable = request.links.map(cleanBookmark).filter((link) => !skipReason(link));
  const links = new Map(usable.map((link) => [urlKey(link.url), link]));
  const problem = await identifyHome(mailbox, run);

  const committed = changeLibrary(() => {
    const [library, now] = [libraryRecords([...links.keys()]), Date.now()];
    const revised = isoDate(now);
    const fresh: Fresh[] = [];
    const changes: Planned['changes'][number][] = [];
    for (const [at, [key, { url, title }]] of [...links].entries()) {
      const records = library.get(key) ?? [];
      const place: Change = placeFields([{ folder, position: [now, at + 1] }]);
      if (isRemoved(records)) changes.push([key, { removed: false }]);
      else if (!isEntry(records)) {
        const record = { url, title, ...place, added: revised, revised, kind: 'bookmark' as const };
        const name = bookmarkKey(record);
        fresh.push({ id: bookmarkId(name, folder, now), key: name, record, prefix: null, state: 'waiting' });
        continue;
      }
      if (!foldersOf(entryOf(records).bookmark).map(folderKey).includes(folderKey(folder)))
        changes.push([key, { ...place, edited: ['folder'] }]);
    }
    const known = commit(mailbox, () => ({ library, changes }));
    return { ...known, queued: [...enqueue(mailbox, fresh), ...known.queued] };
  });
  const { matched: _, changed: __, change: ___, ...summary } = await mailCommitted(mailbox, committed, run, problem);
  return { ...summary, saved: links.size, unusable: request.links.length - usable.length };
}
