import type { Mailbox } from '../accounts/mailbox.ts';
import { underPresentName } from '../accounts/removed.ts';
import { destinationOf } from '../delivery/target.ts';
import type { Summary } from '../protocol/results.ts';
import type { Run } from '../run/run.ts';
import { steadyNow } from '../store/clock.ts';
import { bookmarkQueues, type History, historyOf, type Message } from '../store/history.ts';
import { loadSettings } from '../store/settings.ts';
import { isExpected } from './expected.ts';
import { bookmarkMailbox } from './home.ts';
import { lostFolder } from './lost-folder.ts';
import { mergedEntry } from './merge.ts';
import { completion } from './move-plan.ts';
import { groupBy, urlOf } from './record.ts';
import { sendBookmarks } from './sending.ts';

/** Says whether a destination should still hold a bookmark message. What `remove` took out, it should not. */
export function expectedBookmarks(destination: string): (id: string) => boolean {
  const history = historyOf(destination);
  return (id) => {
    const message = history.withId(id);
    return message !== undefined && isExpected(message, history);
  };
}

/** Messages for what the mailbox held in a form that cannot be looked for, and so cannot be found missing. */
function queueUntraceable(history: History, expected: readonly Message[]): Message[] {
  const told = groupBy(expected, urlOf);
  const untraceable = history.all().filter((message) => !told.get(urlOf(message))?.some(({ id }) => id === message.id));
  const messages = [...new Set(untraceable.map(urlOf))].flatMap((url) => {
    const entry = mergedEntry(url);
    return entry ? completion(entry, told.get(url)?.map(({ record }) => record) ?? []) : [];
  });
  history.transaction(() => {
    for (const message of messages) history.add(message, 'waiting');
  });
  return messages;
}

/** Sends these messages of the history again, the way that bookmarks go to this mailbox. */
export async function resendBookmarks(mailbox: Mailbox, ids: ReadonlySet<string>, run: Run): Promise<Summary> {
  const [settings, destination] = [loadSettings(), destinationOf(mailbox)];
  const names = [settings.bookmarks.to ?? [], bookmarkQueues.get(destination)?.mailbox ?? [], mailbox.name].flat();
  const isThere = (name: string) => destinationOf(bookmarkMailbox(settings, underPresentName(name))) === destination;
  const to = bookmarkMailbox(settings, underPresentName(names.find(isThere) ?? mailbox.name));
  const history = historyOf(destination);
  const expected = history.all().filter((message) => isExpected(message, history));
  const missing = expected.filter(({ id }) => ids.has(id));
  const hasAllGone = missing.length === expected.length || lostFolder(to) !== undefined;
  const entries = [...missing, ...(hasAllGone ? queueUntraceable(history, expected) : [])];
  return sendBookmarks(to, entries, run, { resend: { before: steadyNow() } });
}
