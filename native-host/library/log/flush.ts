import { existsSync } from 'node:fs';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { openDelivery } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { destinationOf, type Target } from '../../delivery/target.ts';
import { maildirFolder } from '../../mail/maildir.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import type { Problem } from '../../protocol/errors.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Settings } from '../../protocol/settings.ts';
import type { Run } from '../../run/run.ts';
import { countOf, emptySummary, reasonToStop, sumOf } from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { facts } from '../../store/core/facts.ts';
import { loadSettings } from '../../store/core/settings.ts';
import {
  bookmarkQueues,
  type HistoryEntry,
  historyOf,
  type Message,
  messagesOutside,
} from '../../store/library/history.ts';
import { changeLibrary } from '../../store/library/library.ts';
import { addToOutbox } from '../../store/library/outbox.ts';
import { findText, putTexts } from '../../store/library/texts.ts';
import type { Fresh } from '../articles/attaching.ts';
import { MARKERS, partsOf, urlOf } from '../model/records.ts';
import { textsOf } from '../text/packing.ts';
import { endMoveIfDone } from './change-mailbox.ts';
import { isHome } from './library-mailbox.ts';
import { checkFolder } from './lost-folder.ts';
import { pruneOutbox } from './outbox.ts';
import { addToLibrary, deleteFromLibrary } from './stored-entries.ts';

/**
 * Puts fresh bookmarks in the library, the outbox, and the history as waiting. From here on they get sent even if
 * their source is gone, or the store.
 */
export function enqueue(mailbox: Mailbox, fresh: readonly Fresh[], { keepsDates = false } = {}): HistoryEntry[] {
  if (fresh.length === 0) return [];
  const history = historyOf(destinationOf(mailbox));
  return changeLibrary(() => {
    const texts = fresh.flatMap(({ page }) => (page?.text ? page : []));
    putTexts(texts);
    const dated = addToLibrary(
      fresh.map(({ record }) => record),
      !keepsDates,
    );
    const entries = fresh.map(({ page: _, ...entry }, at) => ({ ...entry, record: dated[at] ?? entry.record }));
    history.queue(entries);
    bookmarkQueues.set(destinationOf(mailbox), {
      ...bookmarkQueues.get(destinationOf(mailbox)),
      mailbox: mailbox.name,
    });
    const named = textsOf(fresh.flatMap(({ page, record }) => (page ? [] : partsOf(record))));
    addToOutbox({ to: isHome(mailbox) ? null : mailbox.name, entries }, [...texts, ...named]);
    return entries;
  });
}

/** What earlier runs left waiting. Any that a source had in a folder that has been excluded since are withdrawn. */
export function waitingBookmarks(mailbox: Mailbox, settings: Settings): HistoryEntry[] {
  const history = historyOf(destinationOf(mailbox));
  const isExcluded = folderMatcher(settings.bookmarks.excludedFolders);
  const pending = history.pending();
  const withdrawn = new Set(
    pending.filter(({ record }) =>
      partsOf(record).every(
        ({ folder = [], otherFolders = [], change, undoes }) =>
          !change && !undoes && [folder, ...otherFolders].every(isExcluded),
      ),
    ),
  );
  if (withdrawn.size > 0) {
    changeLibrary(() => {
      pruneOutbox(() => history.remove([...withdrawn]));
      const stillKnown = new Set([...history.all(), ...messagesOutside(destinationOf(mailbox))].map(urlOf));
      for (const url of [...withdrawn].map(urlOf)) if (!stillKnown.has(url)) deleteFromLibrary(url);
    });
  }
  return pending.filter((entry) => !withdrawn.has(entry));
}

export async function sendBookmarks(
  mailbox: Mailbox,
  entries: readonly Message[],
  run: Run,
  options: Pick<Target, 'resend' | 'isUnreadable'> = {},
): Promise<Summary> {
  if (entries.length === 0) return emptySummary();
  const { bookmarkMessage } = await import('../format/bookmark-message.ts');
  const { prefix } = loadSettings().bookmarks;
  const addresses = { from: mailbox.sender, to: mailbox.recipient };

  // A pull takes the top of such a Maildir for an inbox, and other computers would hold what lies there.
  const folder =
    mailbox.protocol === 'maildir' && existsSync(maildirFolder(mailbox.path, [LIBRARY_FOLDER])) ? [LIBRARY_FOLDER] : [];

  function* messages(): Generator<Outgoing> {
    for (const { id, key, record, prefix: ownPrefix } of entries) {
      const text = record.text && findText(urlOf({ key }), record.text);
      const bytes = bookmarkMessage(record, { id, prefix: ownPrefix ?? prefix, ...addresses }, text);
      yield {
        id,
        bytes,
        folder,
        date: new Date(record.revised),
        flags: mailbox.protocol === 'imap' ? ['seen'] : [],
        label: () => record.title || record.url,
      };
    }
  }

  const progress = (done: number) => ({ done, total: entries.length });
  const delivery = await openDelivery({ ...options, mailbox, kind: 'bookmarks', markers: MARKERS }, run);
  const sent = await delivery.send({ messages: messages(), progress }).catch((error) => {
    delivery.close();
    throw error;
  });
  const summary = sumOf(sent, delivery.close());
  try {
    noteEnding(mailbox, summary);
    pruneOutbox();
    endMoveIfDone(mailbox);
    if (!summary.stopped) checkFolder(mailbox, delivery.presence, entries);
    return summary;
  } catch (error) {
    return sumOf(summary, { stopped: reasonToStop(error, run.signal) });
  }
}

export function leaveWaiting(mailbox: Mailbox, waiting: number, stopped: Problem): Summary {
  const summary = { ...countOf('waiting', waiting), stopped };
  noteEnding(mailbox, summary);
  return summary;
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
  if (summary.delivered > 0) facts('synced').set(destinationOf(mailbox), new Date().toISOString());
  logRun('Sent', 'bookmark', summary);
}
