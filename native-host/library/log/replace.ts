import type { Mailbox } from '../../accounts/mailbox.ts';
import { openConnections } from '../../delivery/connections.ts';
import { openPresence } from '../../delivery/presence/presence.ts';
import { destinationOf } from '../../delivery/target.ts';
import { MailmarksError, passesByItself } from '../../protocol/errors.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop } from '../../run/summary.ts';
import { facts } from '../../store/core/facts.ts';
import { store } from '../../store/core/store.ts';
import { historyOf } from '../../store/library/history.ts';
import { MARKERS } from '../format/markers.ts';
import { inPieces } from '../model/changes.ts';
import { isRemoved } from '../model/entries.ts';
import { type Records, recordsIn, recordText } from '../model/records.ts';
import { afterPulling, canLookInto } from '../pull/read-mailbox.ts';
import { exclusionsFor } from './commit.ts';
import type { LibraryHome } from './library-mailbox.ts';
import { recordsWhere } from './stored-entries.ts';

/** Moves the messages of removed entries to the trash, once the messages that say all of it again have arrived. */

export interface Trashed {
  moved: number;
  failure?: MailmarksError;
}

/** For each destination, the URLs whose messages are still to be moved. */
const toTrash = facts('to-trash');

export const isTrashDue = (destination: string): boolean => toTrash.get(destination) !== undefined;

export function noteToTrash(mailbox: Mailbox, urls: readonly string[]): void {
  const destination = destinationOf(mailbox);
  if (urls.length > 0) toTrash.set(destination, [...new Set([...(toTrash.get(destination) ?? []), ...urls])]);
}

/** For each of these entries, the records that would be lost with its bookmark messages, since none of `restating` has them. */
export function unrestated(
  mailbox: Mailbox,
  library: ReadonlyMap<string, Records>,
  restating: readonly Message[],
): Map<string, Records> {
  const restated = recordsIn(restating);
  const exclusions = exclusionsFor(mailbox, (url) => library.get(url));
  return new Map(
    Array.from(library, ([url, records]) => {
      const said = new Set(restated.get(url)?.map(recordText));
      const own = records.filter(({ kind }) => kind !== 'change').flatMap(inPieces);
      const isUnsaid = (record: BookmarkRecord): boolean => !said.has(recordText(record));
      return [url, exclusions.records(own.filter(isUnsaid)).filter(isUnsaid)];
    }),
  );
}

/** The messages of changes that a fresh look finds in use. A server's word that it took one is not enough. */
async function arrivedChanges({ mailbox, sentTo }: LibraryHome, run: Run): Promise<Message[]> {
  const messages = historyOf(destinationOf(sentTo)).changes();
  const ids = new Set(messages.map(({ id }) => id));
  const connections = openConnections(run);
  try {
    const presence = openPresence(
      { mailbox: sentTo.protocol === 'smtp' ? sentTo : mailbox, kind: 'bookmarks', markers: MARKERS },
      connections,
      run,
    );
    await presence.look(true);
    for (const [{ id }, { is }] of presence.survey((entry) => ids.has(entry.id)))
      if (is === 'present' || is === 'unknown') ids.delete(id);
    return messages.filter(({ id }) => !ids.has(id));
  } finally {
    connections.close();
  }
}

export async function trashReplaced(mailbox: Mailbox, home: LibraryHome, run: Run): Promise<Trashed> {
  const destination = destinationOf(mailbox);
  const urls = toTrash.get(destination);
  if (!urls) return { moved: 0 };
  const history = historyOf(destination);
  try {
    return await afterPulling(home, run, async ({ store: messages, pulled }) => {
      // A mailbox that was named with a source's password cannot be looked into, and only its answer can be had.
      const arrived = canLookInto(home)
        ? await arrivedChanges(home, run)
        : history.changes().filter(({ state }) => state === 'delivered');
      const removed = recordsWhere(urls, isRemoved);
      const removals = recordsIn(arrived);
      const ready = [...unrestated(mailbox, removed, arrived)].flatMap(([url, left]) =>
        left.length === 0 && isRemoved(removals.get(url) ?? []) ? url : [],
      );
      const moved = await messages.moveToTrash(ready.flatMap(pulled.placesOf), pulled);
      store().transaction(() => {
        for (const url of ready) pulled.forgetUrl(url);
        // What is still on its way is looked for again. Any other has gained a message that no removal holds, which stays.
        const coming = recordsIn(history.changes().filter(({ id }) => !arrived.some((each) => each.id === id)));
        const seen = new Set(urls);
        const left = (toTrash.get(destination) ?? []).filter(
          (url) => !seen.has(url) || (removed.has(url) && coming.has(url)),
        );
        if (left.length > 0) toTrash.set(destination, left);
        else toTrash.delete(destination);
      });
      return { moved };
    });
  } catch (error) {
    const problem = reasonToStop(error, run.signal);
    if (!passesByItself(problem)) toTrash.delete(destination);
    const message = `Removed from the library, but not all messages went to the trash. ${problem.message}`;
    const advice = 'They do no harm where they are. `mailmarks remove URL` moves those of an entry.';
    return { moved: 0, failure: new MailmarksError(problem.code, message, { advice }) };
  }
}
