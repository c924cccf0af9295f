import { isDeepStrictEqual } from 'node:util';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { underPresentName } from '../../accounts/removed.ts';
import { destinationOf } from '../../delivery/target.ts';
import { type Bytes, isHeld } from '../../mail/bytes.ts';
import type { Message } from '../../protocol/record.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { bookmarkQueues, type History, historyOf } from '../../store/library/history.ts';
import type { Expected } from '../../store/mail/ledger.ts';
import { detailsOf } from '../format/carried.ts';
import { recordsIn } from '../model/records.ts';
import { pullFirst } from '../pull/pull-first.ts';
import { messagesFor, missingRecords } from './change-mailbox-plan.ts';
import { isExpected } from './expected.ts';
import { flush } from './flush.ts';
import { bookmarkMailbox } from './library-mailbox.ts';
import { lostFolder } from './lost-folder.ts';
import { libraryRecords } from './stored-entries.ts';

export function expectedBookmarks(destination: string): (id: string) => boolean {
  const history = historyOf(destination);
  return (id) => {
    const message = history.withId(id);
    return message !== undefined && isExpected(message, history);
  };
}

/**
 * Says whether the copy of a bookmark message that matches no hash is whole all the same. Its id is no hash of its bytes,
 * so what counts is that it reads as the record that was sent. Older releases wrote fewer fields, and no digest.
 */
export function wholeBookmarks(destination: string): (entry: Expected, bytes: Bytes) => Promise<boolean> {
  const history = historyOf(destination);
  return async ({ id, digest }, bytes) => {
    const read = isHeld(bytes) && (await (await import('../format/read-message.ts')).parseBookmarkMessage(bytes));
    const sent = history.withId(id)?.record;
    if (typeof read !== 'object' || !sent || read.record.text !== sent.text) return false;
    return digest === null || isDeepStrictEqual(detailsOf(read.record), detailsOf(sent));
  };
}

/** Messages for what the mailbox held in a form that cannot be looked for, and so cannot be found missing. */
function queueUntraceable(history: History, expected: readonly Message[]): Message[] {
  const sent = recordsIn(expected);
  const known = recordsIn(history.all());
  const entries = [...libraryRecords()].filter(([url]) => known.has(url));
  const messages = messagesFor(entries.flatMap(([url, entry]) => missingRecords(entry, sent.get(url) ?? [])));
  history.transaction(() => history.queue(messages));
  return messages;
}

/** The way that bookmarks go to this mailbox. */
function routeTo(mailbox: Mailbox): Mailbox {
  const [settings, destination] = [loadSettings(), destinationOf(mailbox)];
  const names = [settings.bookmarks.to ?? [], bookmarkQueues.get(destination)?.mailbox ?? [], mailbox.name].flat();
  const isThere = (name: string) => destinationOf(bookmarkMailbox(settings, underPresentName(name))) === destination;
  return bookmarkMailbox(settings, underPresentName(names.find(isThere) ?? mailbox.name));
}

/** Pulls from a mailbox that has bookmarks in its history, and returns whether that brought anything. */
export async function learnOfRemovals(mailbox: Mailbox, run: Run): Promise<boolean> {
  if (historyOf(destinationOf(mailbox)).lastSeq() === 0) return false;
  const { hasNews, problem } = await pullFirst(routeTo(mailbox), run);
  return hasNews && !problem;
}

/** Sends these messages of the history again. */
export async function resendBookmarks(mailbox: Mailbox, ids: ReadonlySet<string>, run: Run): Promise<Summary> {
  const to = routeTo(mailbox);
  const history = historyOf(destinationOf(mailbox));
  const expected = history.all().filter((message) => isExpected(message, history));
  const missing = expected.filter(({ id }) => ids.has(id));
  const hasAllGone = missing.length === expected.length || lostFolder(to) !== undefined;
  const entries = [...missing, ...(hasAllGone ? queueUntraceable(history, expected) : [])];
  return flush(to, entries, run, { resend: { before: steadyNow() } });
}
