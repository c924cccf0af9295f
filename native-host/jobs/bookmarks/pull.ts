import { describeMailbox } from '../../accounts/mailbox.ts';
import { libraryEntry } from '../../library/entries.ts';
import { libraryHome } from '../../library/home.ts';
import { lookAtFolder, lostFolder, wasSeenWhole } from '../../library/lost-folder.ts';
import { afterPulling, canLookInto } from '../../library/pulling/read-mailbox.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Replies } from '../../protocol/requests.ts';
import type { PullSummary } from '../../protocol/results.ts';
import { shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { heldMessages } from '../../store/pulled.ts';

export { reviewHeld } from '../../library/pulling/trust.ts';

/** Brings the bookmark messages of a mailbox into the library and the history. It never removes anything. */
export async function pull(from: string | undefined, run: Run): Promise<PullSummary> {
  const home = libraryHome(from);
  const { summary, libraryFolder, pulled } = await afterPulling(home, run, (scanned) => scanned);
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
