import type { Mailbox } from '../../accounts/mailbox.ts';
import { destinationOf } from '../../delivery/target.ts';
import { identifyHome } from '../../library/log/change-mailbox.ts';
import { type Committed, commit, mailCommitted, type Planned } from '../../library/log/commit.ts';
import { bookmarkMailbox, homeBehind, libraryHome } from '../../library/log/library-mailbox.ts';
import { pruneOutbox } from '../../library/log/outbox.ts';
import { recordsWhere } from '../../library/log/stored-entries.ts';
import type { Change } from '../../library/model/changes.ts';
import { mergeChange } from '../../library/model/edits.ts';
import { entryOf, isEntry } from '../../library/model/entries.ts';
import { urlOf } from '../../library/model/records.ts';
import { afterPulling } from '../../library/pull/read-mailbox.ts';
import { markAsSent } from '../../library/sync-plan.ts';
import { isoDate, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { RemoveSummary } from '../../protocol/library.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { store } from '../../store/core/store.ts';
import { historyOf } from '../../store/library/history.ts';
import { changeLibrary } from '../../store/library/library.ts';
import { removedUrls } from '../../store/library/removed-entries.ts';
import { putTexts, textOfEntry } from '../../store/library/texts.ts';

const noEntry = (url?: string) =>
  new MailmarksError('not-found', `The library has no entry with ${url ? `the URL ${url}` : 'that URL'}.`);

/** What still waited to go for these entries is in the message that removes them, and so counts as sent. */
function commitRemoval(mailbox: Mailbox, plan: () => Planned): Committed {
  return changeLibrary(() => {
    const planned = plan();
    const going = new Set(planned.changes.flatMap(([url, { removed }]) => (removed ? url : [])));
    const committed = commit(mailbox, () => planned);
    const history = historyOf(destinationOf(mailbox));
    history.vouchFor(history.all().filter((message) => going.has(urlOf(message))));
    for (const url of going) markAsSent(history, entryOf(planned.library.get(url) ?? []).bookmark);
    pruneOutbox();
    return committed;
  });
}

/** Tells other computers first, and then moves to the trash the messages of those of `urls` that are removed. */
async function takeOut(urls: readonly string[], plan: () => Planned, run: Run, from?: string): Promise<RemoveSummary> {
  const to = from === undefined ? bookmarkMailbox(loadSettings()) : undefined;
  if (to && !homeBehind(to)) {
    const problem = await identifyHome(to, run);
    return { ...(await mailCommitted(to, commitRemoval(to, plan), run, problem)), moved: 0 };
  }
  const home = libraryHome(from);
  const mailbox = home.sentTo.protocol === 'smtp' ? home.sentTo : home.mailbox;
  return afterPulling(home, run, async ({ store: messages, pulled }) => {
    const summary = await mailCommitted(mailbox, commitRemoval(mailbox, plan), run);
    const removed = removedUrls();
    const keys = [...new Set(urls.map(urlKey))].filter((url) => removed.has(url));
    try {
      const moved = await messages.moveToTrash(keys.flatMap(pulled.placesOf), pulled);
      store().transaction(() => keys.forEach(pulled.forgetUrl));
      return { ...summary, moved };
    } catch (error) {
      const { code, message } = reasonToStop(error, run.signal);
      throw new MailmarksError(code, `Removed from the library, but not all messages went to the trash. ${message}`, {
        advice: 'They do no harm where they are. `mailmarks remove URL` moves those of an entry.',
      });
    }
  });
}

/** Moves entries to the list of removed entries, on every computer, and their messages to the trash folder. */
export function removeEntries(urls: readonly string[], run: Run, from?: string): Promise<RemoveSummary> {
  function plan(): Planned {
    const library = recordsWhere(urls, isEntry);
    return { library, changes: [...library.keys()].map((url) => [url, { removed: true }]) };
  }
  return takeOut(urls, plan, run, from);
}

/** The same for one that must be there. After a run that was cut short, it moves what is left. */
export async function removeFromLibrary(url: string, from: string | undefined, run: Run): Promise<RemoveSummary> {
  const summary = await removeEntries([url], run, from);
  if (summary.changed + summary.moved === 0) throw noEntry();
  return summary;
}

/** One entry gains all that the others have, and they are removed. */
export function mergeEntries(keep: string, others: readonly string[], run: Run): Promise<RemoveSummary> {
  const url = urlKey(keep);
  const going = [...new Set(others.map(urlKey))].filter((other) => other !== url);
  function plan(): Planned {
    const library = recordsWhere([url, ...going], isEntry);
    const lacking = [url, ...going].find((each) => !library.has(each));
    if (lacking) throw noEntry(lacking);
    let records = library.get(url) ?? [];
    const changes = going.flatMap((other): [string, Change][] => {
      const gained = mergeChange(records, library.get(other) ?? []);
      if (gained.text) putTexts([{ url, digest: gained.text, text: textOfEntry(other) ?? '' }]);
      records = [...records, { url, title: '', ...gained, kind: 'change', revised: isoDate(Date.now()) }];
      return [
        [url, gained],
        [other, { removed: true }],
      ];
    });
    return { library, changes };
  }
  return takeOut(going, plan, run);
}
