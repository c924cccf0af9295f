import { describeMailbox, type Mailbox } from '../../accounts/mailbox.ts';
import { readableSide, waysTo } from '../../accounts/ways.ts';
import { identify } from '../../delivery/presence/contents.ts';
import { isInQuestion } from '../../delivery/presence/identity.ts';
import { destinationOf } from '../../delivery/target.ts';
import { hasCode, MailmarksError, type Problem, toProblem } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { Settings } from '../../protocol/settings.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop } from '../../run/summary.ts';
import { loadSettings, updateSettings } from '../../store/core/settings.ts';
import { store } from '../../store/core/store.ts';
import { bookmarkQueues, historyOf, messagesOutside } from '../../store/library/history.ts';
import { lastHome, librarySize, removals, setLastHome } from '../../store/library/library.ts';
import { moveContents } from '../../store/library/source-contents.ts';
import { planMove } from './change-mailbox-plan.ts';
import { homeBehind, usableMailbox } from './library-mailbox.ts';
import { recoverOutbox } from './outbox.ts';
import { libraryRecords } from './stored-entries.ts';

/**
 * Brings the queues up to date with the state folder and the settings, however these came to change. It contacts no
 * server, and is called before anything reads or fills a queue.
 */
export function updateQueues(settings: Settings = loadSettings()): void {
  recoverOutbox();
  const mailbox = usableMailbox(settings);
  const destination = mailbox ? destinationOf(mailbox) : null;
  const isUpToDate = (home = lastHome()) => home && (!mailbox || home.destination === destination);
  if (isUpToDate()) return;
  store().transaction(() => {
    const home = lastHome();
    // A store that does not say where the library is, as the first release's, has it where the settings say.
    if (!home) setLastHome({ destination, move: null });
    else if (mailbox && !isUpToDate(home)) queueMove(home.destination, mailbox, settings);
  });
}

/** A new port or login may lead to another mailbox, which only a look can tell. Returns what kept it from looking. */
export async function identifyHome(mailbox: Mailbox, run: Run): Promise<Problem | undefined> {
  updateQueues();
  const problem = await identify(mailbox, run).then(
    () => undefined,
    (error) => reasonToStop(error, run.signal),
  );
  updateQueues();
  return problem;
}

/** The settings have come to name a mailbox that may be the old one by another way, and may not. */
export function mayHaveMoved(mailbox: Mailbox): boolean {
  const side = readableSide(mailbox);
  return side !== undefined && isInQuestion(side) && librarySize() > 0;
}

function queueMove(from: string | null, mailbox: Mailbox, settings: Settings): void {
  const destination = destinationOf(mailbox);
  const history = historyOf(destination);
  const plan = planMove({
    library: libraryRecords(),
    there: history.all(),
    elsewhere: messagesOutside(destination),
    removedAt: new Map(removals.entries()),
    isExcluded: folderMatcher(settings.bookmarks.excludedFolders),
  });
  history.queue(plan.send);
  for (const message of plan.countAsSent) history.addAssumed(message);
  bookmarkQueues.set(destination, { mailbox: mailbox.name });
  setLastHome({ destination, move: plan.send.length > 0 ? 'queued' : null });
  if (from === null) return;
  // What waited for the old destination is part of the library, and goes to the new one with it.
  const old = historyOf(from);
  old.remove(old.unsentAmong(old.all()));
  bookmarkQueues.delete(from);
  moveContents(from, destination);
}

function moveTo(mailbox: Mailbox): { waiting: number; needsApproval: boolean } | undefined {
  const home = lastHome();
  if (!home?.move || home.destination !== destinationOf(mailbox)) return undefined;
  const { waiting } = historyOf(home.destination).counts();
  const isMany = mailbox.protocol === 'smtp' && waiting > LIMITS.withoutApproval;
  return waiting > 0 ? { waiting, needsApproval: isMany && home.move !== 'approved' } : undefined;
}

export const isMovingTo = (mailbox: Mailbox): boolean => moveTo(mailbox) !== undefined;

/** Says what waits to follow a change of mailbox, and how to send it. */
export function describeMove(mailbox: Mailbox): string | undefined {
  const move = moveTo(mailbox);
  if (!move && mayHaveMoved(mailbox))
    return `${describeMailbox(mailbox)} is reached in a new way. Run \`mailmarks retry\`: if it is another mailbox, the library follows.`;
  if (!move) return undefined;
  const command = `mailmarks retry${move.needsApproval ? ' --yes' : ''}`;
  return `The library follows to ${describeMailbox(mailbox)}, in ${counted(move.waiting, 'message')}. To send now, run \`${command}\`.`;
}

/** Why the library may not follow yet. */
export function moveNeedsApproval(mailbox: Mailbox): Problem | undefined {
  const move = moveTo(mailbox);
  if (!move?.needsApproval) return undefined;
  const message = `Taking the library along to ${describeMailbox(mailbox)} means sending ${counted(move.waiting, 'message')}.`;
  const advice = 'They are waiting. Approve them with the toolbar button, or run `mailmarks retry --yes`.';
  return toProblem(new MailmarksError('needs-approval', message, { advice }));
}

/** Approval lasts for the whole move, which a daily limit can spread over many runs. */
export function approveMove(mailbox: Mailbox): void {
  if (moveTo(mailbox)) setLastHome({ destination: destinationOf(mailbox), move: 'approved' });
}

/** Once nothing waits, later bookmarks are no part of a move. */
export function endMoveIfDone(mailbox: Mailbox): void {
  const home = lastHome();
  if (home?.move && home.destination === destinationOf(mailbox) && !moveTo(mailbox))
    setLastHome({ ...home, move: null });
}

/** The history has gone back to a backup, and may have lost the rest of a move. */
export function requeueMove(): void {
  if (lastHome()?.move) setLastHome({ destination: null, move: null });
}

/** Changes settings that may say where bookmarks go. Returns what then waits to follow, in words. */
export async function updateSettingsAndFollow(change: (settings: Settings) => void): Promise<string[]> {
  // The store has to know where the library is before the settings stop saying so.
  describeQueuedMove();
  const before = usableMailbox(loadSettings());
  await updateSettings(change);
  return [...describeQueuedMove(), ...describeNewFolder(before, usableMailbox(loadSettings()))];
}

/** What is in the account already is not sent again, but only the library's folder is trusted on a new computer. */
function describeNewFolder(before?: Mailbox, after?: Mailbox): string[] {
  if (before?.protocol !== 'imap' || !after || waysTo(before).direct !== waysTo(after).direct) return [];
  const [from, to] = [before, homeBehind(after)?.mailbox].map((each) => each?.folder.join('/'));
  if (from === to) return [];
  return [
    `Earlier bookmarks stay in "${from}". Move them to "${to}" in your mail program; otherwise a new computer needs \`mailmarks pull --adopt\`.`,
  ];
}

function describeQueuedMove(): string[] {
  try {
    updateQueues();
    const mailbox = usableMailbox(loadSettings());
    return [(mailbox && describeMove(mailbox)) ?? []].flat();
  } catch (error) {
    // The settings can be changed all the same, and the library follows once the store is mended.
    if (!hasCode(error, 'store-damaged')) throw error;
    return [];
  }
}
