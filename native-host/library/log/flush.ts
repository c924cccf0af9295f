import { existsSync } from 'node:fs';
import type { Mailbox } from '../../accounts/mailbox.ts';
import { withDelivery } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import type { Presence } from '../../delivery/presence/presence.ts';
import { destinationOf, type Target } from '../../delivery/target.ts';
import { maildirFolder } from '../../mail/maildir.ts';
import { bookmarkKey, LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { type Problem, passesByItself, traitsOf } from '../../protocol/errors.ts';
import type { EditSummary } from '../../protocol/library.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import type { Summary } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import { groupBy } from '../../run/groups.ts';
import type { Run } from '../../run/run.ts';
import { countOf, emptySummary, reasonToStop, stoppedBy, sumOf } from '../../run/summary.ts';
import { logRun } from '../../store/core/activity.ts';
import { facts } from '../../store/core/facts.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { store } from '../../store/core/store.ts';
import { bookmarkQueues, historyOf, messagesOutside } from '../../store/library/history.ts';
import { changeLibrary } from '../../store/library/library.ts';
import { readOutbox } from '../../store/library/outbox.ts';
import { pulledFrom } from '../../store/library/pulled.ts';
import { receivedAmong, receivedMessage } from '../../store/library/received.ts';
import { onceRemovedUrls } from '../../store/library/removed-entries.ts';
import { bookmarkMessage, readdressed } from '../format/bookmark-message.ts';
import { asChanges } from '../format/change-message.ts';
import { MARKERS } from '../format/markers.ts';
import { partsOf, recordText, urlOf } from '../model/records.ts';
import { linkMessage } from '../pull/mailed-links/intake.ts';
import { endMoveIfDone, identifyHome } from './change-mailbox.ts';
import { commit, exclusionsFor, type Planned } from './commit.ts';
import { bookmarkMailbox, homeBehind, type LibraryHome, usableMailbox } from './library-mailbox.ts';
import { checkFolder, lostFolderNotices } from './lost-folder.ts';
import { enqueue, pruneOutbox } from './outbox.ts';
import { type Trashed, trashReplaced } from './replace.ts';
import { deleteFromLibrary, libraryRecords } from './stored-entries.ts';

/** The one sender. It alone hands the library's messages to the delivery loop, and says what has arrived. */

export interface Flushing extends Pick<Target, 'resend'> {
  /** Why the mailbox could not be read just now. If sending would only meet the same, the messages wait. */
  unread?: Problem;
  /** The messages wait for this reason, and nothing is tried. */
  waitsFor?: Problem;
  /** Where the messages of removed entries lie, if not behind the mailbox itself. */
  home?: LibraryHome;
  /** Hears how many of those went to the trash. Without it, a failure to move them is only a notice. */
  onTrashed?(trashed: Trashed): void;
}

/** A second try at a refused login can lock the account. */
export function blocksSending({ protocol }: Mailbox, problem: Problem): boolean {
  const { reach } = traitsOf(problem);
  return reach === 'run' || (protocol === 'imap' && reach === 'server');
}

/** Plans waiting messages again, since a folder may have been excluded meanwhile. Returns them as they are now. */
export function replan(mailbox: Mailbox, waiting: readonly Message[]): Message[] {
  const exclusions = exclusionsFor(mailbox, (url) => libraryRecords([url]).get(url));
  const now = new Map(waiting.map((message) => [message, exclusions.message(message)]));
  const outdated = waiting.filter((message) => now.get(message)?.[0] !== message);
  if (outdated.length === 0) return [...waiting];
  const history = historyOf(destinationOf(mailbox));
  changeLibrary(() => {
    pruneOutbox(() => history.remove(outdated));
    enqueue(
      mailbox,
      outdated.flatMap((message) => now.get(message) ?? []),
    );
    // An entry that only a source had, and that no mailbox has, is as if it had been excluded from the start.
    const stillKnown = new Set([...history.all(), ...messagesOutside(destinationOf(mailbox))].map(urlOf));
    for (const [url, records] of libraryRecords(outdated.map(urlOf)))
      if (!stillKnown.has(url) && !records.some(({ change, edited }) => change || edited)) deleteFromLibrary(url);
  });
  return [...now.values()].flat();
}

async function send(
  mailbox: Mailbox,
  messages: readonly Message[],
  run: Run,
  { resend, unread }: Flushing,
): Promise<Summary> {
  const { prefix } = loadSettings().bookmarks;
  const addresses = { from: mailbox.sender, to: mailbox.recipient };
  // A pull takes the top of such a Maildir for an inbox, and other computers would hold what lies there.
  const hasFolder = mailbox.protocol === 'maildir' && existsSync(maildirFolder(mailbox.path, [LIBRARY_FOLDER]));
  const received = receivedAmong(messages.map(({ id }) => id));

  function* outgoing(): Generator<Outgoing> {
    for (const { id, record, prefix: own } of messages) {
      const asItCame = received.has(id) ? receivedMessage(id, recordText(record)) : undefined;
      const kept = asItCame && mailbox.protocol === 'smtp' ? readdressed(asItCame, addresses) : asItCame;
      yield {
        id,
        bytes: kept ?? bookmarkMessage(record, { id, prefix: own ?? prefix, ...addresses }),
        folder: hasFolder ? [LIBRARY_FOLDER] : [],
        date: new Date(record.revised),
        flags: mailbox.protocol === 'imap' ? ['seen'] : [],
        label: () => record.title || record.url,
      };
    }
  }

  const urls = new Map(messages.map((message) => [message.id, urlOf(message)]));
  const pulled = pulledFrom(destinationOf(mailbox), destinationOf(mailbox));
  const target = { mailbox, kind: 'bookmarks', markers: MARKERS, resend, isUnreadable: Boolean(unread) } as const;
  let presence: Presence | undefined;
  const summary = await withDelivery(target, run, (delivery) => {
    ({ presence } = delivery);
    return delivery.send({
      messages: outgoing(),
      progress: (done) => ({ done, total: messages.length }),
      // The next pull need not download what we have just put there.
      onPlaced: (placed) =>
        mailbox.protocol === 'imap' &&
        pulled.noteOwn(placed.map((each) => ({ ...each, url: urls.get(each.id) ?? '' }))),
    });
  });
  try {
    noteEnding(mailbox, summary);
    pruneOutbox();
    endMoveIfDone(mailbox);
    if (presence && !summary.stopped) checkFolder(mailbox, presence, messages);
    return summary;
  } catch (error) {
    return sumOf(summary, { stopped: reasonToStop(error, run.signal) });
  }
}

/**
 * A message counts as delivered if its id is in the trash, where another computer's removal may have put it. No pull
 * reads that one and notices a difference, so what ours says is queued as a change too.
 */
function queueDisplaced(mailbox: Mailbox, messages: readonly Message[]): Message[] {
  const removed = onceRemovedUrls();
  const isImport = ({ kind, edited, change, restates }: BookmarkRecord): boolean =>
    kind === 'bookmark' && !edited && !change && !restates;
  const imported = messages.filter((each) => isImport(each.record) && removed.has(urlOf(each)));
  const library = libraryRecords(imported.map(urlOf));
  const hasTwin = (message: Message): boolean =>
    (library.get(urlOf(message)) ?? []).filter((each) => each.kind !== 'change' && bookmarkKey(each) === message.key)
      .length > 1;
  const changes = asChanges(imported.filter(hasTwin).map(({ record }) => record));
  if (changes.length > 0) store().transaction(() => enqueue(mailbox, changes));
  return changes.filter(({ id }) => !messages.some((each) => each.id === id));
}

/** Sends these messages of the history. Then it moves to the trash those whose replacement has arrived. */
export async function flush(
  mailbox: Mailbox,
  given: readonly Message[],
  run: Run,
  options: Flushing = {},
): Promise<Summary> {
  const { resend, unread, waitsFor = unread && blocksSending(mailbox, unread) ? unread : undefined } = options;
  const messages = resend ? given : replan(mailbox, given);
  if (waitsFor) return messages.length > 0 ? leaveWaiting(mailbox, messages.length, waitsFor) : emptySummary();
  const going = resend || messages.length === 0 ? messages : [...messages, ...queueDisplaced(mailbox, messages)];
  const sent = going.length > 0 ? await send(mailbox, going, run, options) : emptySummary();
  const home = options.home ?? homeBehind(mailbox);
  const trashed: Trashed = home && !sent.stopped && !unread ? await trashReplaced(mailbox, home, run) : { moved: 0 };
  options.onTrashed?.(trashed);
  return trashed.failure && !options.onTrashed ? sumOf(sent, { notices: [trashed.failure.message] }) : sent;
}

/** What a look at the mailbox met, which is then not tried again. */
export interface Looked {
  problem?: Problem;
}

/** Makes a change and mails it, or leaves it waiting. */
export async function change(
  plan: () => Planned,
  run: Run,
  looked?: Looked,
  { mailbox = bookmarkMailbox(loadSettings()), ...options }: Flushing & { mailbox?: Mailbox } = {},
): Promise<EditSummary> {
  const unread = looked ? looked.problem : await identifyHome(mailbox, run);
  if (!options.waitsFor) run.signal.throwIfAborted();
  const { queued, ...counts } = commit(mailbox, plan);
  if (queued.length > 0) run.report({ done: 0, total: queued.length });
  const flushed = await flush(mailbox, queued, run, { ...options, unread });
  return { ...sumOf(flushed, { notices: queued.length > 0 ? lostFolderNotices(mailbox) : [] }), ...counts };
}

/** Sends what pulls have queued: mailed links, and entries that a note has brought back. A failure is only a notice. */
export async function flushAfterPull(run: Run): Promise<string[]> {
  const isFromPull = ({ id, record }: Message): boolean =>
    (record.kind && id === linkMessage(record).id) ||
    partsOf(record).every(
      ({ removed, change, edited }) => removed === false && !change && !edited && (record.restates || record.changes),
    );
  const waiting = readOutbox().flatMap(({ to, entries }) => entries.filter(isFromPull).map(({ id }) => ({ id, to })));
  const notices: string[] = [];
  for (const [to, own] of groupBy(waiting, ({ to }) => to ?? '')) {
    const mailbox = usableMailbox(loadSettings(), to || undefined);
    if (!mailbox || (run.automatic && !passesByItself(bookmarkQueues.get(destinationOf(mailbox))?.stopped))) continue;
    const ids = new Set(own.map(({ id }) => id));
    const messages = historyOf(destinationOf(mailbox))
      .pending()
      .filter(({ id }) => ids.has(id));
    const { stopped } = await flush(mailbox, messages, run).catch(stoppedBy);
    const what = counted(
      messages.length,
      messages.some(({ record }) => record.restates || record.changes) ? 'change' : 'mailed link',
    );
    if (stopped)
      notices.push(
        `Your other computers could not be told of ${what} yet. The next pull tries again. ${stopped.message}`,
      );
  }
  return notices;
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
