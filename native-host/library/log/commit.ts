import { randomBytes } from 'node:crypto';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { isoDate } from '../../protocol/bookmark.ts';
import type { Problem } from '../../protocol/errors.ts';
import type { EditSummary } from '../../protocol/library.ts';
import type { Run } from '../../run/run.ts';
import { emptySummary, sumOf } from '../../run/summary.ts';
import type { BookmarkRecord, HistoryEntry, Message } from '../../store/library/history.ts';
import { changeLibrary, lastChanges } from '../../store/library/library.ts';
import { changeMessages, messageWith } from '../format/change-message.ts';
import type { Change } from '../model/changes.ts';
import { entryOf, isEntry, isRemoved, merge, type Records, textIn } from '../model/entries.ts';
import { recordOf } from '../model/records.ts';
import { blocksSending } from '../pull/pull-first.ts';
import { enqueue, leaveWaiting, sendBookmarks } from './flush.ts';
import { lostFolderNotices } from './lost-folder.ts';
import { datedAfter } from './stored-entries.ts';

/** What one command does. A URL can have several changes, which count in their order. */
export interface Planned {
  library: ReadonlyMap<string, Records>;
  changes: readonly [url: string, change: Change][];
  /** How many entries the command was about, if not all of `library`. */
  matched?: number;
}

export interface Committed extends Pick<EditSummary, 'matched' | 'changed' | 'change'> {
  queued: HistoryEntry[];
}

/** An entry that comes back alone gets a bookmark message again, which webmail and the first release can read. */
function ownMessage(records: Records, change: BookmarkRecord): Message {
  const { readLater: _, ...bookmark } = entryOf(records).bookmark;
  const text = textIn(records);
  return messageWith({
    ...change,
    ...recordOf(bookmark, change.revised),
    ...(text && { text }),
    kind: 'bookmark',
    restates: true,
  });
}

/** Plans a change and queues it in one transaction. From then on it is in the library and the outbox. */
export function commit(mailbox: Mailbox, plan: () => Planned): Committed {
  return changeLibrary(() => {
    const { library, changes, matched = library.size } = plan();
    const [change, revised] = [randomBytes(6).toString('hex'), isoDate(Date.now())];
    const after = new Map<string, Records>();
    const isUndo = changes.some(([, { undoes }]) => undoes);
    const records = changes.flatMap(([url, said]) => {
      if (Object.keys(said).length === 0) return [];
      const before = after.get(url) ?? library.get(url) ?? [];
      const record = datedAfter(before, {
        url: before[0]?.url ?? url,
        title: '',
        ...said,
        kind: 'change',
        ...(!isUndo && { change }),
        revised,
      });
      after.set(url, merge(before, [record]));
      // The entry's own messages go to the trash, and that gets emptied. So all that they said is said again.
      return record.removed ? [record, ...before] : [record];
    });
    const [[url, now] = ['', []], [first]] = [[...after][0], records];
    if (!first) return { matched, changed: 0, queued: [] };
    const isBack = records.length === 1 && isRemoved(library.get(url) ?? []) && isEntry(now);
    const messages = isBack ? [ownMessage(now, first)] : changeMessages(records);
    const fresh = messages.map((message) => ({ ...message, state: 'waiting' as const }));
    if (!isUndo) lastChanges.set('', change);
    return {
      matched,
      changed: after.size,
      ...(!isUndo && { change }),
      queued: enqueue(mailbox, fresh, { keepsDates: true }),
    };
  });
}

/** `unread` is why the mailbox could not be looked at first. */
export async function mailCommitted(
  mailbox: Mailbox,
  { queued, ...counts }: Committed,
  run: Run,
  unread?: Problem,
): Promise<EditSummary> {
  if (queued.length === 0) return { ...emptySummary(), ...counts };
  run.report({ done: 0, total: queued.length });
  const sent =
    unread && blocksSending(mailbox, unread)
      ? leaveWaiting(mailbox, queued.length, unread)
      : await sendBookmarks(mailbox, queued, run, { isUnreadable: Boolean(unread) });
  return { ...sumOf(sent, { notices: lostFolderNotices(mailbox) }), ...counts };
}
