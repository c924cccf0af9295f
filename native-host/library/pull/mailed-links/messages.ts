import { destinationOf } from '../../../delivery/target.ts';
import { bookmarkKey } from '../../../protocol/bookmark.ts';
import { passesByItself, toProblem } from '../../../protocol/errors.ts';
import { counted } from '../../../protocol/wording.ts';
import { groupBy } from '../../../run/groups.ts';
import type { Run } from '../../../run/run.ts';
import { loadSettings } from '../../../store/core/settings.ts';
import { type BookmarkRecord, bookmarkQueues, historyOf, type Message } from '../../../store/library/history.ts';
import { readOutbox } from '../../../store/library/outbox.ts';
import { sendBookmarks } from '../../log/flush.ts';
import { usableMailbox } from '../../log/library-mailbox.ts';
import { bookmarkId } from '../../model/records.ts';

/** A mailed link becomes a bookmark message, which outlasts its mail and is trusted by computers that would hold that. */

/** Two computers that take in one link give it the same id, so the mailbox gets it once. */
export function linkMessage(record: BookmarkRecord): Message {
  const key = bookmarkKey(record);
  return {
    id: bookmarkId(key, 'mailed', record.tags ?? [], record.note ?? '', record.revised),
    key,
    record,
    prefix: null,
  };
}

/** Sends those that wait. The links are in the library already, so a failure is only a notice. */
export async function passOnLinks(run: Run): Promise<string[]> {
  const waiting = readOutbox().flatMap(({ to, entries }) =>
    entries.filter(({ id, record }) => record.kind && id === linkMessage(record).id).map(({ id }) => ({ id, to })),
  );
  const notices: string[] = [];
  for (const [to, links] of groupBy(waiting, ({ to }) => to ?? '')) {
    const mailbox = usableMailbox(loadSettings(), to || undefined);
    if (!mailbox || (run.automatic && !passesByItself(bookmarkQueues.get(destinationOf(mailbox))?.stopped))) continue;
    const ids = new Set(links.map(({ id }) => id));
    const entries = historyOf(destinationOf(mailbox))
      .pending()
      .filter(({ id }) => ids.has(id));
    const { stopped } = await sendBookmarks(mailbox, entries, run).catch((error) => ({ stopped: toProblem(error) }));
    if (stopped)
      notices.push(
        `Your other computers could not be told of ${counted(entries.length, 'mailed link')} yet. The next pull tries again. ${stopped.message}`,
      );
  }
  return notices;
}
