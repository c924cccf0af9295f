import { connector } from '../../accounts/access.ts';
import { passwordFromEnvironment } from '../../accounts/credentials.ts';
import { describeMailbox } from '../../accounts/mailbox.ts';
import { destinationOf } from '../../delivery/target.ts';
import { type LibraryHome, libraryHome } from '../../library/home.ts';
import { libraryEntry } from '../../library/merge.ts';
import type { Candidate, LibraryFolder, MessageStore } from '../../library/pulling/message-store.ts';
import { parseBookmarkMessage } from '../../library/pulling/parse.ts';
import { gateTo } from '../../library/pulling/trust.ts';
import { urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import type { PullSummary } from '../../protocol/results.ts';
import { counted, shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { changeLibrary, librarySize } from '../../store/library.ts';
import { withLock } from '../../store/locks.ts';
import { countHeld, heldMessages, type Pulled, pulledFrom } from '../../store/pulled.ts';
import { assertSound } from '../../store/store.ts';

async function openStore({ mailbox, isNamed }: LibraryHome, run: Run): Promise<MessageStore> {
  if (mailbox.protocol === 'maildir')
    return (await import('../../library/pulling/maildir.ts')).maildirStore(mailbox.path);
  const [{ connectReader }, { imapStore }] = await Promise.all([
    import('../../mail/imap/reader.ts'),
    import('../../library/pulling/imap.ts'),
  ]);
  const role = isNamed && passwordFromEnvironment('source') ? 'source' : 'destination';
  return imapStore(await connector(mailbox, role, run)(connectReader), mailbox.folder);
}

interface Scanned {
  summary: PullSummary;
  libraryFolder: LibraryFolder;
  store: MessageStore;
  pulled: Pulled;
}

/** Reads what is new in a mailbox, then does `more` on the same connection. */
export function afterPulling<T>(home: LibraryHome, run: Run, more: (scanned: Scanned) => T | Promise<T>): Promise<T> {
  const pulled = pulledFrom(destinationOf(home.mailbox), home.destination);
  const summary: PullSummary = { pulled: 0, held: 0, damaged: 0, entries: 0, notices: [] };
  let isChecked = false;

  async function take(candidates: readonly Candidate[], advance: () => void): Promise<void> {
    const messages = await Promise.all(candidates.map(({ bytes }) => (bytes ? parseBookmarkMessage(bytes) : 'other')));
    run.signal.throwIfAborted();
    if (candidates.length === 0) return advance();
    if (!isChecked) assertSound();
    isChecked = true;
    changeLibrary(() => {
      const admit = gateTo(home.destination);
      for (const [index, place] of candidates.entries()) {
        const message = messages[index] ?? 'other';
        if (typeof message === 'string') {
          if (message === 'damaged') summary.damaged++;
          pulled.note(place);
        } else if (admit(message, place.isTrusted && !message.isForwarded)) {
          summary.pulled++;
          pulled.note(place, urlKey(message.record.url));
        } else {
          pulled.note(place, undefined, message);
        }
      }
      advance();
    });
    run.report({ done: summary.pulled });
  }

  async function work(): Promise<T> {
    const store = await openStore(home, run);
    try {
      const libraryFolder = await store.scan(pulled, { take, notice: (text) => summary.notices.push(text) });
      // A copy in the inbox may have been read before its twin in Sent.
      if (summary.pulled > 0) reviewHeld('review');
      if (summary.damaged > 0)
        summary.notices.push(`Skipped ${counted(summary.damaged, 'message')} with the marker but no whole bookmark.`);
      return await more({
        summary: { ...summary, held: countHeld(), entries: librarySize() },
        libraryFolder,
        store,
        pulled,
      });
    } finally {
      store.close();
    }
  }
  return withLock(`pull ${destinationOf(home.mailbox)}`, work, { signal: run.signal });
}

/** Brings the bookmark messages of a mailbox into the library and the history. It never removes anything. */
export function pull(from: string | undefined, run: Run): Promise<PullSummary> {
  const home = libraryHome(from);
  return afterPulling(home, run, ({ summary, libraryFolder, pulled }) => {
    // A folder that was never there is no news to a run that nobody asked for.
    if (libraryFolder === 'there' || !home.expectsFolder || (libraryFolder === 'never seen' && run.automatic))
      return summary;
    const missing = `There is no folder ${describeMailbox(home.mailbox)}.`;
    if (libraryFolder === 'never seen' && (summary.held > 0 || pulled.hasBookmarks()))
      return { ...summary, notices: [...summary.notices, missing] };
    throw new MailmarksError('not-found', missing, {
      advice: 'The library here is unchanged. Check the name, or sync some bookmarks first.',
    });
  });
}

export function listHeld(limit?: number): Replies['library.held'] {
  return heldMessages(limit).map(({ number, from, record: { title, url } }) => ({
    number,
    from,
    title: shorten(title, 200),
    url: shorten(url, 200),
    isKnown: libraryEntry(url) !== undefined,
  }));
}

/** Decides on held messages: all of them, or those with these numbers. Returns how many are no longer held. */
export function reviewHeld(verdict: 'adopt' | 'ignore' | 'review', numbers?: readonly number[]): number {
  const wanted = numbers && new Set(numbers);
  const chosen = heldMessages().filter(({ number }) => wanted?.has(number) ?? true);
  const gates = new Map([...new Set(chosen.map(({ destination }) => destination))].map((each) => [each, gateTo(each)]));
  if (chosen.length === 0) return 0;
  return changeLibrary(() => {
    let decided = 0;
    for (const message of chosen) {
      const isIn = verdict !== 'ignore' && gates.get(message.destination)?.(message, verdict === 'adopt');
      if (!isIn && verdict !== 'ignore') continue;
      pulledFrom(message.mailbox, message.destination).note(message, isIn ? urlKey(message.record.url) : undefined);
      decided++;
    }
    return decided;
  });
}
