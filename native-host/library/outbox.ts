import { destinationOf } from '../delivery/target.ts';
import { bookmarkQueues, historyOf } from '../store/history.ts';
import { changeLibrary } from '../store/library.ts';
import { type OutboxFile, readOutbox, writeToOutbox } from '../store/outbox.ts';
import { loadSettings } from '../store/settings.ts';
import { store } from '../store/store.ts';
import { usableMailbox } from './home.ts';
import { addToLibrary } from './merge.ts';

/** A file whose mailbox has no settings at present stays as it is, until there are some again. */
function addressed(file: OutboxFile) {
  const mailbox = usableMailbox(loadSettings(), file.to ?? undefined);
  return mailbox ? [{ file, mailbox, history: historyOf(destinationOf(mailbox)) }] : [];
}

function findLost() {
  return readOutbox()
    .flatMap(addressed)
    .map((each) => ({ ...each, lost: each.history.lacking(each.file.entries) }))
    .filter(({ lost }) => lost.length > 0);
}

/** Queues again what the outbox has and the history has not, as after the store was restored or deleted. */
export function recoverOutbox(): void {
  if (findLost().length === 0) return;
  changeLibrary(() => {
    // Another process may have been in the middle of a change at the first look.
    for (const { mailbox, history, lost } of findLost()) {
      for (const entry of lost) {
        addToLibrary(entry.record);
        history.add(entry, 'waiting');
      }
      bookmarkQueues.set(destinationOf(mailbox), { mailbox: mailbox.name });
    }
  });
}

/**
 * Takes out of the outbox what has gone, or what `withdraw` takes out of the history. All is one transaction, so
 * that nothing withdrawn is taken for lost, and nothing lost for withdrawn.
 */
export function pruneOutbox(withdraw?: () => void): void {
  if (!withdraw && readOutbox().length === 0) return;
  store().transaction(() => {
    recoverOutbox();
    withdraw?.();
    for (const { file, history } of readOutbox().flatMap(addressed)) {
      const entries = history.unsentAmong(file.entries);
      if (entries.length < file.entries.length) writeToOutbox({ ...file, entries });
    }
  });
}
