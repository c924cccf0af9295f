import { describeMailbox, type Mailbox } from '../../accounts/mailbox.ts';
import { openConnections } from '../../delivery/connections.ts';
import { openPresence, type Presence } from '../../delivery/presence/presence.ts';
import { destinationOf } from '../../delivery/target.ts';
import { MailmarksError, type Problem, toProblem } from '../../protocol/errors.ts';
import type { Message } from '../../protocol/record.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { historyOf } from '../../store/library/history.ts';
import { libraryFolderOf, noteLibraryFolder } from '../../store/library/library-folders.ts';
import { MARKERS } from '../format/markers.ts';
import { isExpected } from './expected.ts';

/**
 * The library's folder has gone when the mailbox has none of the messages that it had at the last look. So a renamed
 * folder has not, nor one that lost single messages, and newer bookmarks in a new folder of that name hide nothing.
 */
export function checkFolder(mailbox: Mailbox, presence: Presence, justSent: readonly Message[] = []): void {
  if (mailbox.protocol === 'smtp' || !presence.hasLooked()) return;
  const destination = destinationOf(mailbox);
  const history = historyOf(destination);
  const seen = libraryFolderOf(destination)?.seen ?? Infinity;
  const isNew = new Set(justSent.map(({ id }) => id));
  function wasThere({ id }: { id: string }): boolean {
    const message = isNew.has(id) ? undefined : history.withId(id);
    return message !== undefined && message.seq <= seen && isExpected(message, history);
  }
  const whole = { seen: history.lastSeq(), missing: 0, discarded: 0 };
  const lost = { ...whole, seen: 0 };
  for (const [{ id }, { is }] of presence.survey(wasThere)) {
    if (is !== 'missing' && is !== 'discarded') {
      noteLibraryFolder(destination, whole);
      return;
    }
    lost[is]++;
    lost.seen = Math.max(lost.seen, history.withId(id)?.seq ?? 0);
  }
  noteLibraryFolder(destination, lost.seen > 0 ? lost : whole);
}

/** For a job that has sent nothing. Returns whether it could look; a mailbox out of reach is no failure of that job. */
export async function lookAtFolder(mailbox: Mailbox, run: Run): Promise<boolean> {
  if (mailbox.protocol === 'smtp' || historyOf(destinationOf(mailbox)).lastSeq() === 0) return false;
  const connections = openConnections(run);
  try {
    const presence = openPresence({ mailbox, kind: 'bookmarks', markers: MARKERS }, connections, run);
    await presence.look();
    checkFolder(mailbox, presence);
    return true;
  } catch (error) {
    if (toProblem(error).code === 'unexpected') throw error;
    return false;
  } finally {
    connections.close();
  }
}

/** The last look found the folder, and the history has gained nothing since. */
export function wasSeenWhole(mailbox: Mailbox): boolean {
  const destination = destinationOf(mailbox);
  return !lostFolder(mailbox) && libraryFolderOf(destination)?.seen === historyOf(destination).lastSeq();
}

/** What to tell the user, if the last look found the folder gone. */
export function lostFolder(mailbox: Mailbox): Problem | undefined {
  const { missing = 0, discarded = 0 } = libraryFolderOf(destinationOf(mailbox)) ?? {};
  if (missing + discarded === 0 || mailbox.protocol === 'smtp') return undefined;
  const message = `${describeMailbox(mailbox)} was deleted or emptied, and ${counted(missing + discarded, 'bookmark message')} went with it.`;
  const advice = `The library here is whole. To send it again, run \`mailmarks verify --repair${discarded > 0 ? ' --discarded' : ''}\`.`;
  return toProblem(new MailmarksError('not-found', message, { advice }));
}

export function lostFolderNotices(mailbox: Mailbox): string[] {
  const lost = lostFolder(mailbox);
  return lost ? [`${lost.message} ${lost.advice}`] : [];
}
