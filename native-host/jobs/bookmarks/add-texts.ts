import { cutNotices, textMessage } from '../../library/articles/attaching.ts';
import { enqueue, leaveWaiting, sendBookmarks } from '../../library/log/flush.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { libraryRecords } from '../../library/log/stored-entries.ts';
import { entryOf, isEntry, textIn } from '../../library/model/entries.ts';
import { blocksSending } from '../../library/pull/pull-first.ts';
import { foldersOf, urlKey } from '../../protocol/bookmark.ts';
import type { Problem } from '../../protocol/errors.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { countOf, emptySummary, sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { catchUp } from './edit.ts';

/**
 * Gives entries that have no text one, in a message each. What the sending limits hold back waits in the outbox. A page
 * is skipped if it has no entry, lies in excluded folders, or has a text by now. If sending has `stopped` earlier in
 * this run, all of them wait.
 */
export async function addTexts(
  pages: readonly { url: string; text: string }[],
  run: Run,
  stopped?: Problem,
): Promise<Summary> {
  if (pages.length === 0) return emptySummary();
  const settings = loadSettings();
  const mailbox = bookmarkMailbox(settings);
  // Another computer may have kept these texts, or changed a title that these messages would bring back.
  const problem = stopped ?? (await catchUp(run)).problem;
  const isExcluded = folderMatcher(settings.bookmarks.excludedFolders);
  const texts = new Map(pages.map(({ url, text }) => [urlKey(url), cleanPageText(text)]));
  const fresh = [...libraryRecords([...texts.keys()])].flatMap(([url, records]) => {
    const text = texts.get(url);
    const isWanted = isEntry(records) && !textIn(records) && !foldersOf(entryOf(records).bookmark).every(isExcluded);
    return text && isWanted ? textMessage(records, text) : [];
  });
  const entries = enqueue(mailbox, fresh);
  const sent =
    problem && entries.length > 0 && (stopped || blocksSending(mailbox, problem))
      ? leaveWaiting(mailbox, entries.length, problem)
      : await sendBookmarks(mailbox, entries, run, { isUnreadable: Boolean(problem) });
  return sumOf(sent, countOf('skipped', pages.length - fresh.length), { notices: cutNotices(fresh) });
}
