import { cutNotices, withText } from '../../library/articles/attaching.ts';
import type { Planned } from '../../library/log/commit.ts';
import { change, type Looked } from '../../library/log/flush.ts';
import { libraryEntry, libraryRecords } from '../../library/log/stored-entries.ts';
import { saveChange } from '../../library/model/edits.ts';
import { entryOf, isRemoved, joined, textIn } from '../../library/model/entries.ts';
import { messageOf } from '../../library/model/records.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { cleanBookmark, isoDate, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import type { ValidParams } from '../../protocol/requests.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { countOf, sumOf } from '../../run/summary.ts';

interface Saving {
  /** The tags and note join those that are there, and do not replace them. */
  adds?: boolean;
  /** For an entry that has no title. */
  pageTitle?: string;
  dryRun?: boolean;
  /** The mailbox has just been read. */
  looked?: Looked;
}

/** Saves a page with its note, tags and text, and mails that. An edit of an entry can be undone by its `change`. */
export async function saveEntry(
  given: ValidParams<'library.save'>,
  run: Run,
  saving: Saving = {},
): Promise<Summary & { change?: string }> {
  const bookmark = cleanBookmark(given);
  // A note that has grown past the limit by merging can still be edited, so that is for `commit` to judge.
  const reason = skipReason({ ...bookmark, note: '' });
  if (reason) throw new MailmarksError('bad-source', `That cannot be saved: ${reason}.`, { advice: '' });
  // Every message has a title, and this one must not bring back one that was changed elsewhere.
  const looked = saving.looked ?? (given.title === undefined ? await catchUp(run) : undefined);
  const { url } = bookmark;
  let notices: string[] = [];

  function plan(): Planned {
    const records = libraryRecords([urlKey(url)]).get(urlKey(url)) ?? [];
    const [before, isBack] = [libraryEntry(url), isRemoved(records)];
    const { tags, note } = saving.adds && before ? joined(before, bookmark) : bookmark;
    const known = isBack ? entryOf(records).bookmark : before;
    const title = bookmark.title || known?.title || cleanBookmark({ title: saving.pageTitle }).title;
    const typed = {
      title,
      tags: given.tags && tags,
      note: given.note === undefined ? undefined : note,
      readLater: given.readLater,
    };
    const { values, change } = saveChange(before, typed);
    const revised = isoDate(Date.now());
    const record = {
      url,
      title,
      ...change,
      ...(!before && { added: revised }),
      revised,
      kind: 'bookmark',
      ...(isBack && { removed: false }),
    } as const;
    // A note can go back to what it once was, and that is a new message all the same.
    const bare = messageOf(record, values, Date.now());
    const full = withText(bare, () => cleanPageText(given.text ?? ''));
    const message = full.record.text === textIn(records) ? bare : full;
    notices = cutNotices([message]);
    return before && !change.edited && !message.record.text
      ? {}
      : { messages: [message], isEdit: before !== undefined };
  }
  if (saving.dryRun) return sumOf(countOf('waiting', plan().messages?.length ?? 0), { notices });
  const { matched: _, changed: __, ...summary } = await change(plan, run, looked);
  return { ...summary, notices: [...notices, ...summary.notices] };
}
