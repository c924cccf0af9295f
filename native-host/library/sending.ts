import type { Mailbox } from '../accounts/mailbox.ts';
import { deliver } from '../delivery/deliver.ts';
import type { Outgoing } from '../delivery/destination.ts';
import type { Target } from '../delivery/target.ts';
import { destinationOf } from '../delivery/target.ts';
import { urlKey } from '../protocol/bookmark.ts';
import type { Problem } from '../protocol/errors.ts';
import { folderMatcher } from '../protocol/lists.ts';
import type { Summary } from '../protocol/results.ts';
import type { Settings } from '../protocol/settings.ts';
import type { Run } from '../run/run.ts';
import { addSummary, stop, tally } from '../run/summary.ts';
import { logRun } from '../store/activity.ts';
import { bookmarkQueues, type HistoryEntry, historyOf } from '../store/history.ts';
import { changeLibrary, deleteFromLibrary } from '../store/library.ts';
import { loadSettings } from '../store/settings.ts';
import { addToLibrary } from './merge.ts';
import { MARKER } from './record.ts';

/** Puts fresh bookmarks in the library, and in the history as waiting. From here on they get sent even if their source is gone. */
export function enqueue(
  mailbox: Mailbox,
  known: readonly HistoryEntry[],
  fresh: readonly HistoryEntry[],
): HistoryEntry[] {
  if (known.length + fresh.length === 0) return [];
  const history = historyOf(destinationOf(mailbox));
  return changeLibrary(() => {
    const added = fresh.map((entry) => ({ ...entry, record: addToLibrary(entry.record, true) }));
    for (const entry of added) history.add(entry, 'waiting');
    bookmarkQueues.set(destinationOf(mailbox), {
      ...bookmarkQueues.get(destinationOf(mailbox)),
      mailbox: mailbox.name,
    });
    return [...known, ...added];
  });
}

/** What earlier runs left waiting. Any in a folder that has been excluded since are withdrawn. */
export function waitingBookmarks(mailbox: Mailbox, settings: Settings): HistoryEntry[] {
  const history = historyOf(destinationOf(mailbox));
  const isExcluded = folderMatcher(settings.bookmarks.excludedFolders);
  const pending = history.pending();
  const withdrawn = new Set(pending.filter(({ record }) => isExcluded(record.folder ?? [])));
  if (withdrawn.size > 0) {
    changeLibrary(() => {
      history.remove([...withdrawn]);
      const stillKnown = new Set(history.all().map(({ record }) => urlKey(record.url)));
      for (const url of [...withdrawn].map(({ record }) => urlKey(record.url)))
        if (!stillKnown.has(url)) deleteFromLibrary(url);
    });
  }
  return pending.filter((entry) => !withdrawn.has(entry));
}

export async function sendBookmarks(
  mailbox: Mailbox,
  entries: readonly HistoryEntry[],
  summary: Summary,
  run: Run,
  options: Pick<Target, 'resend' | 'isUnreadable'> = {},
): Promise<void> {
  if (entries.length === 0) return;
  const { bookmarkMessage } = await import('./message.ts');
  const { prefix } = loadSettings().bookmarks;
  const addresses = { from: mailbox.sender, to: mailbox.recipient };

  function* messages(): Generator<Outgoing> {
    for (const { id, record, prefix: ownPrefix } of entries) {
      const bytes = bookmarkMessage(record, { id, prefix: ownPrefix ?? prefix, ...addresses });
      yield {
        id,
        bytes,
        folder: [],
        date: new Date(record.revised),
        flags: mailbox.protocol === 'imap' ? ['seen'] : [],
        label: () => record.title || record.url,
      };
    }
  }

  const progress = (done: number) => ({ done, total: entries.length });
  const target: Target = { ...options, mailbox, kind: 'bookmarks', marker: MARKER };
  addSummary(summary, await deliver(target, { messages: messages(), progress }, run));
  try {
    noteEnding(mailbox, summary);
  } catch (error) {
    stop(summary, error, run.signal);
  }
}

export function leaveWaiting(mailbox: Mailbox, count: number, summary: Summary, why: Problem): void {
  summary.stopped = why;
  tally(summary, 'waiting', count);
  noteEnding(mailbox, summary);
}

function noteEnding(mailbox: Mailbox, summary: Summary): void {
  const earlier = bookmarkQueues.get(destinationOf(mailbox))?.stopped;
  // One new bookmark going through does not restart a large sync that the user cancelled.
  const staysCancelled =
    earlier?.code === 'cancelled' && historyOf(destinationOf(mailbox)).counts().waiting > summary.waiting;
  bookmarkQueues.set(destinationOf(mailbox), {
    mailbox: mailbox.name,
    stopped: staysCancelled ? earlier : summary.stopped,
  });
  logRun('Sent', 'bookmark', summary);
}
