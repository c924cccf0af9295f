import type { Mailbox } from '../accounts/mailbox.ts';
import { underPresentName } from '../accounts/removed.ts';
import { destinationOf } from '../delivery/target.ts';
import { urlKey } from '../protocol/bookmark.ts';
import type { Summary } from '../protocol/results.ts';
import type { Run } from '../run/run.ts';
import { emptySummary } from '../run/summary.ts';
import { steadyNow } from '../store/clock.ts';
import { bookmarkQueues, historyOf } from '../store/history.ts';
import { findInLibrary } from '../store/library.ts';
import { loadSettings } from '../store/settings.ts';
import { bookmarkMailbox } from './home.ts';
import { sendBookmarks } from './sending.ts';

/** Says whether a destination should still hold a bookmark message. What `remove` took out, it should not. */
export function expectedBookmarks(destination: string): (id: string) => boolean {
  const entries = historyOf(destination).all();
  const ids = new Set(entries.flatMap(({ id, record }) => (findInLibrary(urlKey(record.url)) ? id : [])));
  return (id) => ids.has(id);
}

/** Sends these messages of the history again, the way that bookmarks go to this mailbox. */
export async function resendBookmarks(mailbox: Mailbox, ids: ReadonlySet<string>, run: Run): Promise<Summary> {
  const [settings, destination] = [loadSettings(), destinationOf(mailbox)];
  const names = [settings.bookmarks.to ?? [], bookmarkQueues.get(destination)?.mailbox ?? [], mailbox.name].flat();
  const isThere = (name: string) => destinationOf(bookmarkMailbox(settings, underPresentName(name))) === destination;
  const to = bookmarkMailbox(settings, underPresentName(names.find(isThere) ?? mailbox.name));
  const entries = historyOf(destination)
    .all()
    .filter(({ id }) => ids.has(id));
  const summary = emptySummary();
  await sendBookmarks(to, entries, summary, run, { resend: { before: steadyNow() } });
  return summary;
}
