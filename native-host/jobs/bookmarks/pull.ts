import { describeMailbox } from '../../accounts/mailbox.ts';
import { libraryEntry } from '../../library/entries.ts';
import { type LibraryHome, libraryHome } from '../../library/home.ts';
import { lookAtFolder, lostFolder, wasSeenWhole } from '../../library/lost-folder.ts';
import { afterPulling, canLookInto } from '../../library/pulling/read-mailbox.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import type { PullSummary } from '../../protocol/results.ts';
import { shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { heldMessages } from '../../store/pulled.ts';
import { loadSettings } from '../../store/settings.ts';

export { reviewHeld } from '../../library/pulling/trust.ts';

/** Any other folder that is not there is more likely a slip of the pen than a new account. */
function isUsualPlace({ mailbox, isNamed }: LibraryHome): boolean {
  return !isNamed || mailbox.folder.at(-1) === LIBRARY_FOLDER || mailbox.name === loadSettings().bookmarks.to;
}

/** Brings the bookmark messages of a mailbox into the library and the history. It never removes anything. */
export async function pull(from: string | undefined, run: Run): Promise<PullSummary> {
  const home = libraryHome(from);
  const { summary, libraryFolder, pulled } = await afterPulling(home, run, (scanned) => scanned);
  if (summary.pulled > 0) await (await import('../../library/search/pages.ts')).indexTexts(run.signal);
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
  const isElsewhere = (hasLooked || libraryFolder === 'never seen') && (summary.held > 0 || pulled.hasBookmarks());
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

export function listHeld(limit?: number): Replies['library.held'] {
  return heldMessages(limit).map(({ number, from, record: { title, url } }) => ({
    number,
    from,
    title: shorten(title, 200),
    url: shorten(url, 200),
    isKnown: libraryEntry(url) !== undefined,
  }));
}
