import { libraryHome } from '../../library/home.ts';
import { libraryEntry } from '../../library/merge.ts';
import { markAsSent } from '../../library/sync-plan.ts';
import { isoDate, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Run } from '../../run/run.ts';
import { historyOf } from '../../store/history.ts';
import { changeLibrary, deleteFromLibrary, removals } from '../../store/library.ts';
import { afterPulling } from './pull.ts';

/** Moves an entry's messages to the trash folder. It stays in the history, so this computer does not send it again. */
export function removeFromLibrary(url: string, from: string | undefined, run: Run): Promise<{ moved: number }> {
  const home = libraryHome(from);
  const key = urlKey(url);
  return afterPulling(home, run, async ({ store, pulled }) => {
    const entry = libraryEntry(url);
    if (!entry) throw new MailmarksError('not-found', 'The library has no entry with that URL.');
    const places = pulled.placesOf(key);
    await store.moveToTrash(places, pulled);
    const history = historyOf(home.destination);
    changeLibrary(() => {
      for (const waiting of history.pending()) if (urlKey(waiting.record.url) === key) history.add(waiting, 'vouched');
      markAsSent(history, entry);
      pulled.forgetUrl(key);
      deleteFromLibrary(key);
      removals.set(key, isoDate(Date.now()));
    });
    return { moved: places.length };
  });
}
