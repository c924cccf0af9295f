import { connector } from '../../accounts/access.ts';
import { passwordFromEnvironment } from '../../accounts/credentials.ts';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { identify } from '../../delivery/presence/contents.ts';
import { destinationOf } from '../../delivery/target.ts';
import { bookmarkKey, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import type { PullSummary } from '../../protocol/results.ts';
import { counted, shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { withLock } from '../../store/core/locks.ts';
import { assertSound } from '../../store/core/store.ts';
import { historyOf } from '../../store/library/history.ts';
import { changeLibrary, librarySize } from '../../store/library/library.ts';
import { countHeld, type Pulled, pulledFrom } from '../../store/library/pulled.ts';
import { putTexts } from '../../store/library/texts.ts';
import { parseBookmarkMessage } from '../format/read-message.ts';
import { updateQueues } from '../log/change-mailbox.ts';
import { commit } from '../log/commit.ts';
import type { LibraryHome } from '../log/library-mailbox.ts';
import { pruneOutbox } from '../log/outbox.ts';
import { recordsWhere } from '../log/stored-entries.ts';
import { isRemoved, lastRemoval } from '../model/entries.ts';
import { partsOf, recordsIn, recordText } from '../model/records.ts';
import { admitLinks, type FoundLink, firstLinkPulls, mailboxFor } from './mailed-links/intake.ts';
import type { Candidate, LibraryFolder, MessageStore } from './message-store.ts';
import { openImport, reviewHeld } from './trust.ts';

const roleFor = ({ isNamed }: LibraryHome) => (isNamed && passwordFromEnvironment('source') ? 'source' : 'destination');

async function openStore(home: LibraryHome, run: Run): Promise<MessageStore> {
  const { mailbox } = home;
  if (mailbox.protocol === 'maildir') return (await import('./maildir.ts')).maildirStore(mailbox.path);
  const [{ openReader }, { imapStore }] = await Promise.all([import('../../mail/imap/reader.ts'), import('./imap.ts')]);
  return imapStore(await openReader(connector(mailbox, roleFor(home), run)), mailbox.folder, mailbox.sender);
}

/** Delivery logs in as to a destination, so it cannot look into a mailbox that was given a source's password. */
export const canLookInto = (home: LibraryHome): boolean =>
  home.mailbox.protocol === 'maildir' ||
  passwordFromEnvironment(roleFor(home)) === passwordFromEnvironment('destination');

async function linkIn({ bytes, link, folder, ref }: Candidate): Promise<FoundLink | undefined> {
  if (!bytes || !link) return undefined;
  const parsed = await (await import('./mailed-links/parse.ts')).parseMailedLink(bytes);
  return parsed && { ...parsed, place: { folder, ref, link } };
}

/**
 * A note that was written here without knowing of a removal must not vanish into the list of removed entries. If it is
 * the later of the two, its entry comes back, as when a removed page is saved. Returns what to tell the user.
 */
function keepNotesInSight(mailbox: Mailbox, urls: readonly string[]): string[] {
  const history = historyOf(destinationOf(mailbox));
  const removed = recordsWhere(
    urls,
    (records) => isRemoved(records) && records.some(({ note, edited }) => note && edited),
  );
  const restated = recordsIn(removed.size > 0 ? history.changes() : []);
  return [...removed].flatMap(([url, records]) => {
    const said = new Set(restated.get(url)?.map(recordText));
    const isOwn = (record: BookmarkRecord): boolean =>
      history
        .withKey(bookmarkKey(record))
        .some((each) => each.record.revised === record.revised && !history.wasFound(each.id));
    const note = records.findLast(
      (each) => each.note && each.edited?.includes('note') && !said.has(recordText(each)) && isOwn(each),
    );
    if (!note) return [];
    const start = `"${shorten(note.title || url, 80)}" was removed on another computer, which had not seen your note.`;
    if (note.revised < (lastRemoval(records) ?? ''))
      return `${start} To get both back, use \`mailmarks removed restore\`.`;
    commit(mailbox, () => ({ changes: [[url, { removed: false }]] }));
    return `${start} It is back in the library.`;
  });
}

interface Scanned {
  /** Those of the summary's notices that are about notes on removed entries. */
  aboutNotes: string[];
  summary: PullSummary;
  libraryFolder: LibraryFolder;
  store: MessageStore;
  pulled: Pulled;
}

/** Reads what is new in a mailbox, then does `more` on the same connection. */
export async function afterPulling<T>(
  home: LibraryHome,
  run: Run,
  more: (scanned: Scanned) => T | Promise<T>,
): Promise<T> {
  updateQueues();
  if (canLookInto(home)) await identify(home.mailbox, run);
  const destination = destinationOf(home.sentTo);
  const pulled = pulledFrom(destinationOf(home.mailbox), destination);
  const summary: PullSummary = { pulled: 0, links: 0, held: 0, damaged: 0, entries: 0, notices: [] };
  let isChecked = false;
  let excluded = 0;
  const removedElsewhere = new Set<string>();

  async function take(candidates: readonly Candidate[], advance: () => void): Promise<void> {
    const messages = await Promise.all(candidates.map(({ bytes }) => (bytes ? parseBookmarkMessage(bytes) : 'other')));
    const links = await Promise.all(candidates.filter((_, at) => messages[at] === 'other').map(linkIn));
    run.signal.throwIfAborted();
    if (candidates.length === 0) return advance();
    if (!isChecked) assertSound();
    isChecked = true;
    changeLibrary(() => {
      const opened = openImport(destination);
      putTexts(messages.flatMap((message) => (typeof message === 'object' ? message.pages : [])));
      for (const [index, place] of candidates.entries()) {
        const message = messages[index] ?? 'other';
        if (typeof message === 'string') {
          if (message === 'damaged') summary.damaged++;
          if (message === 'damaged' && place.isTrusted) pulled.noteUnreadable(place.folder);
          pulled.note(place);
        } else if (
          opened.admit(
            { ...message, bytes: message.differs && !message.fingerprint ? place.bytes : undefined },
            place.isTrusted && !message.isCarried,
          )
        ) {
          summary.pulled++;
          for (const { url, removed } of partsOf(message.record)) if (removed) removedElsewhere.add(urlKey(url));
          pulled.note(place, urlKey(message.record.url));
        } else {
          const { pages: _, differs: __, ...held } = message;
          pulled.note(place, undefined, held);
        }
      }
      opened.close();
      const admitted = admitLinks(
        links.filter((link) => link !== undefined),
        home,
        pulled,
      );
      summary.links += admitted.taken;
      excluded += admitted.excluded;
      advance();
    });
    run.report({ done: summary.pulled });
  }

  async function work(): Promise<T> {
    updateQueues();
    const store = await openStore(home, run);
    try {
      const libraryFolder = await store.scan(pulled, { take, notice: (text) => summary.notices.push(text) });
      const mailbox = destinationOf(home.mailbox);
      if (firstLinkPulls.get(mailbox) === undefined) firstLinkPulls.set(mailbox, Date.now());
      if (excluded > 0)
        summary.notices.push(`Left out ${counted(excluded, 'mailed link')}, since the folder Mobile is excluded.`);
      // A copy in the inbox may have been read before its twin in Sent, and a link before its bookmark message.
      if (summary.pulled + summary.links > 0) reviewHeld('review');
      if (summary.pulled > 0) pruneOutbox();
      const aboutNotes = removedElsewhere.size > 0 ? keepNotesInSight(mailboxFor(home), [...removedElsewhere]) : [];
      summary.notices.push(...aboutNotes);
      if (summary.damaged > 0)
        summary.notices.push(`Skipped ${counted(summary.damaged, 'message')} with the marker but no whole bookmark.`);
      return await more({
        summary: { ...summary, held: countHeld(), entries: librarySize() },
        aboutNotes,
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
