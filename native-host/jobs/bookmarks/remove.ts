import type { Mailbox } from '../../accounts/mailbox.ts';
import { destinationOf } from '../../delivery/target.ts';
import type { Planned } from '../../library/log/commit.ts';
import { change } from '../../library/log/flush.ts';
import { bookmarkMailbox, libraryHome } from '../../library/log/library-mailbox.ts';
import { noteToTrash, type Trashed, unrestated } from '../../library/log/replace.ts';
import { markAsSent } from '../../library/log/sources.ts';
import { recordsWhere } from '../../library/log/stored-entries.ts';
import type { Change } from '../../library/model/changes.ts';
import { mergeChange } from '../../library/model/edits.ts';
import { entryOf, isEntry, isRemoved } from '../../library/model/entries.ts';
import { urlOf } from '../../library/model/records.ts';
import { catchUp } from '../../library/pull/pull-first.ts';
import { afterPulling } from '../../library/pull/read-mailbox.ts';
import { isoDate, urlKey } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { RemoveSummary } from '../../protocol/library.ts';
import type { Run } from '../../run/run.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { historyOf } from '../../store/library/history.ts';
import { putTexts, textOfEntry } from '../../store/library/texts.ts';

const noEntry = (url?: string) =>
  new MailmarksError('not-found', `The library has no entry with ${url ? `the URL ${url}` : 'that URL'}.`);

/**
 * Makes a change that removes entries. Offline it waits like any other, and the messages of those among `urls` that are
 * removed go to the trash once it has arrived.
 */
async function takeOut(
  urls: readonly string[],
  plan: (mailbox: Mailbox) => Planned,
  run: Run,
  from?: string,
): Promise<RemoveSummary> {
  const home = from === undefined ? undefined : libraryHome(from);
  const named = home && (home.sentTo.protocol === 'smtp' ? home.sentTo : home.mailbox);
  const mailbox = named ?? bookmarkMailbox(loadSettings());
  const looked = home ? await afterPulling(home, run, () => ({})) : await catchUp(run);
  function planWithTrash(): Planned {
    const planned = plan(mailbox);
    const history = historyOf(destinationOf(mailbox));
    const going = new Set(planned.changes?.flatMap(([url, { removed }]) => (removed ? url : [])));
    // What still waits for these entries is in the message that removes them, and no source may bring them back.
    history.assumeSent(history.unsentAmong(history.all().filter((message) => going.has(urlOf(message)))));
    for (const url of going) markAsSent(history, entryOf(planned.library?.get(url) ?? []).bookmark);
    noteToTrash(mailbox, urls.map(urlKey));
    return { ...planned, isEdit: true };
  }
  const trashed: Trashed = { moved: 0 };
  const summary = await change(planWithTrash, run, looked, {
    mailbox,
    home,
    onTrashed: (each) => Object.assign(trashed, each),
  });
  if (trashed.failure) throw trashed.failure;
  return { ...summary, moved: trashed.moved };
}

/** Moves entries to the list of removed entries, on every computer, and their messages to the trash folder. */
export function removeEntries(urls: readonly string[], run: Run, from?: string): Promise<RemoveSummary> {
  function plan(mailbox: Mailbox): Planned {
    const [library, removed] = [recordsWhere(urls, isEntry), recordsWhere(urls, isRemoved)];
    // One that is removed already is removed again if it has gained records since, or they would go to the trash unsaid.
    const restating = removed.size > 0 ? historyOf(destinationOf(mailbox)).changes() : [];
    for (const [url, left] of unrestated(mailbox, removed, restating))
      if (left.length > 0) library.set(url, removed.get(url) ?? []);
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
