import type { Mailbox } from '../../accounts/mailbox.ts';
import { destinationOf } from '../../delivery/target.ts';
import type { Message } from '../../protocol/record.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { store } from '../../store/core/store.ts';
import { bookmarkQueues, historyOf } from '../../store/library/history.ts';
import { changeLibrary } from '../../store/library/library.ts';
import {
  addToOutbox,
  confirmDraft,
  isDraft,
  isOutboxEmpty,
  type OutboxFile,
  readOutbox,
  textsInOutbox,
  writeToOutbox,
} from '../../store/library/outbox.ts';
import { type PageText, putTexts } from '../../store/library/texts.ts';
import { textsOf } from '../format/change-message.ts';
import { partsOf } from '../model/records.ts';
import { isHome, usableMailbox } from './library-mailbox.ts';
import { addToLibrary } from './stored-entries.ts';

/** Puts messages in the history as waiting, and in the outbox. Call it within the transaction that made them. */
export function enqueue(mailbox: Mailbox, messages: readonly Message[]): void {
  if (messages.length === 0) return;
  const destination = destinationOf(mailbox);
  historyOf(destination).queue(messages);
  bookmarkQueues.set(destination, { ...bookmarkQueues.get(destination), mailbox: mailbox.name });
  function* texts(): Generator<PageText> {
    for (const { record } of messages) yield* textsOf(partsOf(record));
  }
  addToOutbox({ to: isHome(mailbox) ? null : mailbox.name, entries: [...messages] }, texts());
}

/** A file whose mailbox has no settings at present stays as it is, until there are some again. */
function addressed(file: OutboxFile) {
  const mailbox = usableMailbox(loadSettings(), file.to ?? undefined);
  return mailbox ? [{ file, mailbox, history: historyOf(destinationOf(mailbox)) }] : [];
}

type Addressed = ReturnType<typeof addressed>[number];

const hasLost = ({ file, history }: Addressed): boolean => history.lacking(file.entries).length > 0;

function queueLost({ file, mailbox, history }: Addressed): void {
  changeLibrary(() => {
    const lost = history.lacking(file.entries);
    const digests = new Set(lost.flatMap(({ record }) => partsOf(record)).map(({ text }) => text));
    putTexts(textsInOutbox(file).filter(({ digest }) => digests.has(digest)));
    addToLibrary(lost.map(({ record }) => record));
    history.queue(lost);
    bookmarkQueues.set(destinationOf(mailbox), { mailbox: mailbox.name });
  });
}

/** A draft that the store knows nothing of was never committed, and nor was what its source remembers of it. */
function settleDraft(each: Addressed): Addressed[] {
  if (!isDraft(each.file)) return [each];
  if (!hasLost(each)) return [{ ...each, file: confirmDraft(each.file) }];
  writeToOutbox({ ...each.file, entries: [] });
  return [];
}

/** Queues again what the outbox has and the history has not, as after the store was restored or deleted. */
export function recoverOutbox(): void {
  // Another process may be in the middle of a change, so this look, without the store's lock, decides nothing.
  const files = readOutbox().flatMap(addressed);
  if (files.some((each) => isDraft(each.file) || hasLost(each))) pruneOutbox();
}

/**
 * Takes out of the outbox what has gone, or what `withdraw` takes out of the history. All is one transaction, so
 * that nothing withdrawn is taken for lost, and nothing lost for withdrawn.
 */
export function pruneOutbox(withdraw?: () => void): void {
  if (!withdraw && isOutboxEmpty()) return;
  store().transaction(() => {
    const files = readOutbox().flatMap(addressed).flatMap(settleDraft);
    for (const lost of files.filter(hasLost)) queueLost(lost);
    withdraw?.();
    for (const { file, history } of files) {
      const entries = history.unsentAmong(file.entries);
      if (entries.length < file.entries.length) writeToOutbox({ ...file, entries });
    }
  });
}
