import { libraryEntry, libraryRecords, libraryText } from '../../library/entries.ts';
import { bookmarkMailbox } from '../../library/home.ts';
import { replacement } from '../../library/links/replacing.ts';
import { identifyHome } from '../../library/moving.ts';
import { blocksSending, pullFirst } from '../../library/pulling/pull-first.ts';
import { enqueue, leaveWaiting, sendBookmarks } from '../../library/sending.ts';
import { cutNotices, withText } from '../../library/text/attaching.ts';
import { cleanBookmark, foldersOf, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { ValidParams } from '../../protocol/requests.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/settings.ts';

const refusal = (message: string) => new MailmarksError('bad-source', message, { advice: 'Nothing was changed.' });

/** Takes an entry, with all that it has, to the address that its page has moved to. */
export async function takeNewAddress({ url, to }: ValidParams<'links.follow'>, run: Run): Promise<Summary> {
  const settings = loadSettings();
  const mailbox = bookmarkMailbox(settings);
  const target = cleanBookmark({ url: to });
  const [oldKey, newKey] = [urlKey(url), urlKey(to)];
  const reason = oldKey === newKey ? 'it is the same' : skipReason(target);
  if (reason) throw refusal(`That address cannot be taken: ${reason}.`);
  // What other computers have added to the entry is to come along.
  const problem = (await identifyHome(mailbox, run)) ?? (await pullFirst(mailbox, run)).problem;
  const entry = libraryEntry(url);
  if (!entry) throw new MailmarksError('not-found', 'The library has no entry with that URL.');
  if (foldersOf(entry).every(folderMatcher(settings.bookmarks.excludedFolders)))
    throw refusal('The entry lies in an excluded folder, and its new address would have to be mailed.');

  const records = libraryRecords([oldKey, newKey]);
  const bare = replacement(records.get(oldKey) ?? [], target.url, records.get(newKey) ?? []);
  const [text = '', textThere = ''] = [libraryText(url), libraryText(to)];
  const message = textThere.includes(text) ? bare : withText(bare, `${textThere}\n\n${text}`.trim());
  const entries = enqueue(mailbox, [message]);
  const sent =
    problem && blocksSending(mailbox, problem)
      ? leaveWaiting(mailbox, 1, problem)
      : await sendBookmarks(mailbox, entries, run, { isUnreadable: Boolean(problem) });
  return sumOf(sent, { notices: cutNotices([message]) });
}
