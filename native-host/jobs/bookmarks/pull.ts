import { describeMailbox } from '../../accounts/mailbox.ts';
import { flushAfterPull } from '../../library/log/flush.ts';
import { type LibraryHome, libraryHome } from '../../library/log/library-mailbox.ts';
import { lookAtFolder, lostFolder, wasSeenWhole } from '../../library/log/lost-folder.ts';
import { libraryEntry } from '../../library/log/stored-entries.ts';
import { afterPulling, canLookInto } from '../../library/pull/read-mailbox.ts';
import { reviewHeld } from '../../library/pull/trust.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import type { PullSummary } from '../../protocol/results.ts';
import { shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { heldBookmarks, heldMessages } from '../../store/library/pulled.ts';

/** Any other folder that is not there is more likely a slip of the pen than a new account. */
function isUsualPlace({ mailbox, isNamed }: LibraryHome): boolean {
  return !isNamed || mailbox.folder.at(-1) === LIBRARY_FOLDER || mailbox.name === loadSettings().bookmarks.to;
}

/** Brings a mailbox's bookmark messages and mailed links into the library and the history. It removes nothing. */
export async function pull(from: string | undefined, run: Run): Promise<PullSummary> {
  const home = libraryHome(from);
  const scanned = await afterPulling(home, run, (result) => result);
  const unsent = await flushAfterPull(run);
  // The first link makes the folder.
  const libraryFolder =
    scanned.libraryFolder === 'never seen' && scanned.summary.links > 0 ? 'there' : scanned.libraryFolder;
  const summary = { ...scanned.summary, notices: [...scanned.summary.notices, ...unsent] };
  await (await import('../../library/search/pages.ts')).indexTexts(run.signal);
  if (!home.expectsFolder || (libraryFolder === 'unchanged' && wasSeenWhole(home.mailbox))) return summary;
  const hasLooked = home.sentTo.protocol !== 'smtp' && canLookInto(home) && (await lookAtFolder(home.mailbox, run));
  const lost = lostFolder(home.mailbox);
  if (libraryFolder === 'there' || libraryFolder === 'unchanged') {
    // A folder that was made again has been renumbered too, and that is one piece of news.
    return lost ? { ...summary, notices: [[...summary.notices, lost.message, lost.advice].join(' ')] } : summary;
  }
  // A folder that was never there is no news to a run that nobody asked for.
  if (!lost && libraryFolder === 'never seen' && run.automatic) return summary;
  const missing = `There is no folder ${describeMailbox(home.mailbox)}.`;
  const isElsewhere =
    (hasLooked || libraryFolder === 'never seen') && (heldBookmarks().length > 0 || scanned.pulled.hasBookmarks());
  if (!lost && isElsewhere) return { ...summary, notices: [...summary.notices, missing] };
  if (!lost && libraryFolder === 'never seen' && isUsualPlace(home))
    return {
      ...summary,
      notices: [
        ...summary.notices,
        `The library in ${describeMailbox(home.mailbox)} is empty: no bookmarks have been synced there yet.`,
      ],
    };
  throw new MailmarksError('not-found', missing, {
    advice: lost?.advice ?? 'The library here is unchanged. Check the name, or sync some bookmarks first.',
  });
}

/** Decides on held messages: all of them, or those with these numbers. */
export async function decideHeld(
  verdict: 'adopt' | 'ignore',
  numbers: readonly number[] | undefined,
  run: Run,
): Promise<Replies['library.review']> {
  const decided = reviewHeld(verdict, numbers);
  if (verdict === 'ignore' || decided === 0) return { decided, notices: [] };
  // What another computer made of an adopted link may be held too, and is now known to be ours.
  reviewHeld('review');
  return { decided, notices: await flushAfterPull(run) };
}

export function listHeld(limit?: number): Replies['library.held'] {
  return heldMessages(limit).map(({ number, from, link, record: { title, url } }) => ({
    number,
    from,
    title: shorten(title, 200),
    url: shorten(url, 200),
    isKnown: libraryEntry(url) !== undefined,
    isLink: link !== undefined,
  }));
}
