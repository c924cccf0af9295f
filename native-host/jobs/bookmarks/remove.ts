import { deleteFromLibrary, libraryEntry } from '../../library/entries.ts';
import { libraryHome } from '../../library/home.ts';
import { pruneOutbox } from '../../library/outbox.ts';
import { afterPulling } from '../../library/pulling/read-mailbox.ts';
import { urlOf } from '../../library/record.ts';
import { markAsSent } from '../../library/sync-plan.ts';
import { isoDate, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Run } from '../../run/run.ts';
import { historyOf } from '../../store/history.ts';
import { changeLibrary, removals } from '../../store/library.ts';

/** Moves an entry's messages to the trash folder. It stays in the history, so this computer does not send it again. */
export function removeFromLibrary(url: string, from: string | undefined, run: Run): Promise<{ moved: number }> {
  const home = libraryHome(from);
  const key = urlKey(url);
  return afterPulling(home, run, async ({ store, pulled, destination }) => {
    const entry = libraryEntry(url);
    if (!entry) throw new MailmarksError('not-found', 'The library has no entry with that URL.');
    const places = pulled.placesOf(key);
    const moved = await store.moveToTrash(places, pulled);
    const history = historyOf(destination);
    changeLibrary(() => {
      history.vouchFor(history.all().filter((message) => urlOf(message) === key));
      markAsSent(history, entry);
      pulled.forgetUrl(key);
      deleteFromLibrary(key);
      removals.set(key, isoDate(Date.now()));
      pruneOutbox();
    });
    return { moved };
  });
}
