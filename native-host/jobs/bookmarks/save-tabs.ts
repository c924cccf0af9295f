import type { Planned } from '../../library/log/commit.ts';
import { change } from '../../library/log/flush.ts';
import { libraryRecords } from '../../library/log/stored-entries.ts';
import { type Change, placeFields } from '../../library/model/changes.ts';
import { cleanEdit } from '../../library/model/edits.ts';
import { entryOf, isEntry, isRemoved } from '../../library/model/entries.ts';
import { folderKey, messageOf } from '../../library/model/records.ts';
import { cleanBookmark, foldersOf, isoDate, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { folderMatcher, formatFolder } from '../../protocol/lists.ts';
import type { Message } from '../../protocol/record.ts';
import type { Replies, ValidParams } from '../../protocol/requests.ts';
import type { Run } from '../../run/run.ts';
import { loadSettings } from '../../store/core/settings.ts';

/**
 * Puts links into a folder, in their order. A new one is a message of its own. Those that the library has keep their
 * titles and their other folders, a removed one comes back, and all that is one message.
 */
export async function saveTabs(
  request: ValidParams<'library.save-tabs'>,
  run: Run,
): Promise<Replies['library.save-tabs']> {
  const settings = loadSettings();
  const { folder = [] } = cleanEdit({ folder: request.folder });
  if (folderMatcher(settings.bookmarks.excludedFolders)(folder)) {
    throw new MailmarksError('usage', `Nothing was saved, since the folder ${formatFolder(folder)} is excluded.`, {
      advice: 'Remove that rule in the settings.',
    });
  }
  const usable = request.links.map(cleanBookmark).filter((link) => !skipReason(link));
  const links = new Map(usable.map((link) => [urlKey(link.url), link]));

  function plan(): Planned {
    const [library, now] = [libraryRecords([...links.keys()]), Date.now()];
    const revised = isoDate(now);
    const [messages, changes]: [Message[], [string, Change][]] = [[], []];
    for (const [at, [key, { url, title }]] of [...links].entries()) {
      const records = library.get(key) ?? [];
      const place: Change = placeFields([{ folder, position: [now, at + 1] }]);
      if (isRemoved(records)) changes.push([key, { removed: false }]);
      else if (!isEntry(records)) {
        messages.push(messageOf({ url, title, ...place, added: revised, revised, kind: 'bookmark' }, folder, now));
        continue;
      }
      if (!foldersOf(entryOf(records).bookmark).map(folderKey).includes(folderKey(folder)))
        changes.push([key, { ...place, edited: ['folder'] }]);
    }
    return { library, messages, changes, isEdit: changes.length > 0 };
  }
  const { matched: _, changed: __, change: ___, ...summary } = await change(plan, run);
  return { ...summary, saved: links.size, unusable: request.links.length - usable.length };
}
