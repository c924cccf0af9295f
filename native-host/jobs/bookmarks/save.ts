import { cutNotices, type Fresh, withText } from '../../library/articles/attaching.ts';
import { identifyHome } from '../../library/log/change-mailbox.ts';
import { enqueue, leaveWaiting, sendBookmarks } from '../../library/log/flush.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { lostFolderNotices } from '../../library/log/lost-folder.ts';
import { libraryEntry, libraryRecords } from '../../library/log/stored-entries.ts';
import { entryOf, isRemoved, joined, keysOf, textIn } from '../../library/model/entries.ts';
import { bookmarkId } from '../../library/model/records.ts';
import { blocksSending } from '../../library/pull/pull-first.ts';
import { bookmarkKey, cleanBookmark, isoDate, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import type { ValidParams } from '../../protocol/requests.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { countOf, emptySummary, sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import type { BookmarkRecord } from '../../store/library/history.ts';
import { catchUp, type Looked } from './edit.ts';

interface Saving {
  /** The tags and note join those that are there, and do not replace them. */
  adds?: boolean;
  /** For an entry that has no title. */
  pageTitle?: string;
  dryRun?: boolean;
  /** The mailbox has just been read. */
  looked?: Looked;
}

/** Saves a page with its note, tags and text, and mails that. Only what changed is sent, so an edit made elsewhere stands. */
export async function annotate(given: ValidParams<'library.save'>, run: Run, saving: Saving = {}): Promise<Summary> {
  const mailbox = bookmarkMailbox(loadSettings());
  const bookmark = cleanBookmark(given);
  const reason = skipReason(bookmark);
  if (reason) throw new MailmarksError('bad-source', `That cannot be saved: ${reason}.`, { advice: '' });
  // Every message has a title, and this one must not bring back one that was changed elsewhere.
  const { problem } =
    saving.looked ?? (given.title === undefined ? await catchUp(run) : { problem: await identifyHome(mailbox, run) });
  const { url } = bookmark;
  const records = libraryRecords([urlKey(url)]).get(urlKey(url)) ?? [];
  const [before, isBack] = [libraryEntry(url), isRemoved(records)];
  const { tags, note } = saving.adds && before ? joined(before, bookmark) : bookmark;
  const known = isBack ? entryOf(records).bookmark : before;
  const title = bookmark.title || known?.title || cleanBookmark({ title: saving.pageTitle }).title;
  const changes = {
    ...(given.tags && JSON.stringify(tags) !== JSON.stringify(before?.tags ?? []) && { tags }),
    ...(given.note !== undefined && note !== (before?.note ?? '') && { note }),
    ...(given.readLater !== undefined &&
      given.readLater !== Boolean(before?.readLater) && { readLater: given.readLater }),
  };

  const revised = isoDate(Date.now());
  const key = bookmarkKey({ url, title });
  const fields = (['tags', 'note'] as const).filter((field) => field in changes);
  // Only what this computer knows of is dropped, so a tag or note that is on its way from another stays.
  const lost = fields.flatMap((field) => {
    const kept = keysOf(field, changes);
    const keys = keysOf(field, { tags: before?.tags, note: before?.note }).filter((each) => !kept.includes(each));
    return keys.length > 0 ? [[field, keys]] : [];
  });
  const edited = [...(before && before.title !== title ? ['title'] : []), ...Object.keys(changes)];
  const record: BookmarkRecord = {
    url,
    title,
    ...changes,
    ...(!before && { added: revised }),
    revised,
    kind: 'bookmark',
    ...(isBack && { removed: false }),
    ...(edited.length > 0 && { edited }),
    ...(lost.length > 0 && { dropped: Object.fromEntries(lost) }),
  };
  // A note can go back to what it once was, and that is a new message all the same.
  const id = bookmarkId(key, changes, Date.now());
  const bare: Fresh = { id, key, record, prefix: null, state: 'waiting' };
  const full = withText(bare, cleanPageText(given.text ?? ''));
  const message = full.record.text === textIn(records) ? bare : full;
  if (before?.title === title && edited.length === 0 && !message.record.text) return emptySummary();
  const notices = cutNotices([message]);
  if (saving.dryRun) return sumOf(countOf('waiting', 1), { notices });
  const entries = enqueue(mailbox, [message]);
  if (problem && blocksSending(mailbox, problem)) return sumOf(leaveWaiting(mailbox, 1, problem), { notices });
  const sent = await sendBookmarks(mailbox, entries, run, { isUnreadable: Boolean(problem) });
  return sumOf(sent, { notices: [...notices, ...lostFolderNotices(mailbox)] });
}
