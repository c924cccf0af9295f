import type { Mailbox } from '../../accounts/mailbox.ts';
import { readableSide } from '../../accounts/ways.ts';
import { fingerprintOf, readHeader } from '../../mail/header.ts';
import { ID_HEADER } from '../../mail/message.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { type Entry, ledgerOf } from '../../store/ledger.ts';
import type { Copy, Ref } from '../../store/mailbox-index.ts';
import type { Connections } from '../connections.ts';
import type { Outgoing } from '../destination.ts';
import { destinationOf, isMigration, ledgerFolder, routeKey, type Target } from '../target.ts';
import { type Answer, answerFrom, liveCopies, unexplained } from './answers.ts';
import { type Contents, lookInto, type Question } from './contents.ts';
import { copiesDelivered, copyFor, seemsMoved } from './delivered.ts';
import { closeDoubts, doubtsOf, otherDeliveries, positionsOf, settleDoubts } from './doubts.ts';
import type { Stakes } from './reader.ts';

/** What the ledger alone says of a message. */
export type Standing =
  /** It arrived once. If it has gone since, the user did that. */
  | { is: 'delivered'; at: number; bySmtp: boolean }
  | { is: 'refused'; label: string; reason: string; isDismissed: boolean }
  /** `wasTried`: it has been on its way there before. */
  | { is: 'open'; wasTried: boolean };

export type Decision =
  | { is: 'send' | 'there' }
  | Extract<Standing, { is: 'refused' }>
  /** Only the user can say whether it should go. */
  | { is: 'question'; error: MailmarksError }
  /** Only the mailbox can. Ask again after `look`. */
  | { is: 'unseen' };

/** What became of a message that was meant for one folder. */
export type Whereabouts =
  Exclude<Standing, { is: 'delivered' }> | { is: 'present'; copy: Copy } | { is: 'discarded' } | { is: 'missing' };

export type Presence = ReturnType<typeof openPresence>;

const FOUND_AT_ONCE = 500;

const RESTORED =
  'The store was restored from a backup, and SMTP cannot tell what was sent after that. Some messages may arrive twice.';

const ONLY_IN_SENT =
  'Some of this mail is in Sent alone. You may have filed it there, or it was forwarded and never arrived.';
const ONLY_IN_SENT_ADVICE = 'That part was not sent. Move it out of Sent, or deliver it again by adding --yes.';

function foundElsewhere({ path }: Copy): MailmarksError {
  return new MailmarksError(
    'needs-approval',
    `Some of this mail was uploaded before, and is in "${path || 'INBOX'}".`,
    {
      advice: 'That part was not sent. To have it in both folders, run the command again with --yes.',
    },
  );
}

/** Nothing where we cannot tell. */
export function sideToRead({ mailbox, isUnreadable }: Target): Mailbox | undefined {
  return isUnreadable && mailbox.protocol === 'smtp' ? undefined : readableSide(mailbox);
}

/** The one owner of "is it there?". The ledger says where to look first, and only the mailbox says what it holds. */
export function openPresence(target: Target, connections: Connections, run: Run, { dryRun = false } = {}) {
  const { mailbox, resend, upload } = target;
  const side = sideToRead(target);
  const ledger = ledgerOf(destinationOf(mailbox));
  const route = routeKey(target);
  const found: { folder: string; id: string; fingerprint?: string }[] = [];
  /** Delivered before, and now met in other files: the first ones may have been renamed. */
  const metAgain: { folder: string; id: string }[] = [];
  let contents: Contents | undefined;
  let isBlind = !side;
  let hasOtherFolders = false;
  let deletedElsewhere = 0;

  function standingOf(entry: Entry | undefined): Standing {
    if (entry?.state === 'delivered')
      return { is: 'delivered', at: entry.at, bySmtp: (entry.route ?? mailbox.protocol).startsWith('smtp') };
    // A refusal belongs to the route and style that met it.
    if (entry?.state === 'refused' && (entry.route ? entry.route === route : entry.dismissed))
      return { is: 'refused', label: entry.label ?? '', reason: entry.reason ?? '', isDismissed: entry.dismissed > 0 };
    return { is: 'open', wasTried: entry !== undefined };
  }

  const mayGoAgain = (id: string, { at }: { at: number }): boolean =>
    resend !== undefined && at < resend.before && (resend.only?.has(id) ?? true);

  function save(): void {
    if (found.length + metAgain.length === 0 || dryRun) return;
    ledger.transaction(() => {
      if (upload) ledger.noteUpload(upload, metAgain.splice(0));
      for (const { folder, id, fingerprint } of found.splice(0))
        ledger.record(folder, [id], 'delivered', { basis: 'found', fingerprint, upload });
    });
  }

  async function look(afresh = resend !== undefined, stakes: Stakes = {}): Promise<void> {
    if (side) contents = await lookInto(side, target, { connections, afresh, ...stakes }, run);
    hasOtherFolders = target.origin !== undefined && ledger.hasMailOutside(ledgerFolder(target));
  }

  function questionFor({ id, bytes, folder, isOnlyCopy }: Outgoing, { reader }: Contents, entry?: Entry): Question {
    return {
      id,
      entry,
      meant: reader.pathOf(mailbox.protocol === 'smtp' ? [] : folder),
      fingerprint: () => (isOnlyCopy || resend?.only?.has(id) ? undefined : fingerprintOf(readHeader(bytes))),
      isStamped: () => readHeader(bytes).get(ID_HEADER) === id,
      isPerFolder: isMigration(target),
    };
  }

  /** The copies that make sending needless. An upload may put one message into two folders. */
  function standIns(seen: Contents, question: Question, folder: string): Copy[] | MailmarksError {
    const { id, meant, entry } = question;
    const copies = seen.copiesOf(question);
    const live = liveCopies(copies, meant);
    if (!upload && copies.length > 0 && copies.every((copy) => seen.mayBeForwarded(copy, question)))
      return run.approved ? [] : new MailmarksError('needs-approval', ONLY_IN_SENT, { advice: ONLY_IN_SENT_ADVICE });
    if (!upload) return entry?.state !== 'delivered' && !resend?.only?.has(id) ? copies : live;
    if (isMigration(target) && entry?.state !== 'delivered') return copies.filter(({ path }) => path === meant);
    const inPlace = live.filter(({ path }) => path === meant);
    if (inPlace.length > 0 || live.length === 0) return inPlace;
    save();
    const others = otherDeliveries(ledger, seen, id, folder);
    if (entry?.state === 'delivered') return unexplained(live, others);
    const stray = others.length === 0 && !run.approved && live.find(({ isOurs }) => isOurs);
    return stray ? foundElsewhere(stray) : [];
  }

  /** Choosing another folder for collected mail brings back nothing that the user has deleted from the old one. */
  function wasDeletedElsewhere(id: string, entry: Entry | undefined): boolean {
    if (entry || !hasOtherFolders) return false;
    return ledger.withId(id).some(({ state, upload }) => state === 'delivered' && !upload);
  }

  function decideBlind(folder: string, standing: Standing): Decision {
    if (standing.is === 'delivered') return { is: 'there' };
    if (dryRun || !ledger.mayBeBehind(folder)) return { is: 'send' };
    if (!run.approved) return { is: 'question', error: new MailmarksError('needs-approval', RESTORED) };
    ledger.caughtUp(folder);
    return { is: 'send' };
  }

  function locate(entry: Entry, more: Partial<Question> = {}): Answer {
    if (!contents) return { is: 'unknown' };
    const meant = contents.pathOf(entry.folder);
    return answerFrom(copiesDelivered(ledger, contents, entry, { meant, ...more }), meant);
  }

  return {
    ledger,
    look,
    mayGoAgain,
    /** Writes down what was found to be there already. */
    save,
    notices: (): string[] =>
      deletedElsewhere > 0
        ? [
            `${counted(deletedElsewhere, 'message')} went to another folder before, and no copy is left there. To deliver that again, run \`mailmarks verify --repair\`.`,
          ]
        : [],
    hasLooked: (): boolean => isBlind || contents !== undefined,
    /** For a preview that cannot reach the mailbox. */
    goBlind(): void {
      isBlind = true;
    },

    /** Where a look does not read every message, asks after these. Returns whether `decide` may know more now. */
    async search(messages: readonly Outgoing[]): Promise<boolean> {
      if (!side || !contents?.reader.search) return false;
      const { reader } = await connections.to(side);
      for (const { bytes } of messages) await reader?.search?.(bytes, contents.index);
      return true;
    },

    /** Spares the next look the messages that we have just put there. They share a folder. */
    noteDelivered(placed: readonly { id: string; path: string; uidValidity: number; ref: Ref }[]): void {
      if (placed[0])
        contents?.index.add(
          placed[0],
          placed.map(({ id, ref }) => [ref, id, null]),
        );
    },

    /** For a message that is meant for the target's own folder. */
    standing: (id: string): Standing => standingOf(ledger.find(ledgerFolder(target), id)),

    /** For a message that was refused before it could be handed to the loop. */
    noteRefusal(id: string, refusal: { label: string; reason: string }): void {
      ledger.record(ledgerFolder(target), [id], 'refused', { ...refusal, route });
    },

    /** `again` tries even what was refused. */
    decide(message: Outgoing, again = false): Decision {
      const folder = ledgerFolder(target, message.folder);
      const entry = ledger.find(folder, message.id);
      const standing = standingOf(entry);
      if (standing.is === 'delivered' && !mayGoAgain(message.id, standing)) return { is: 'there' };
      if (standing.is === 'refused' && !again) return standing;
      if (!contents) return isBlind ? decideBlind(folder, standing) : { is: 'unseen' };

      const question = questionFor(message, contents, entry);
      const copies = standIns(contents, question, folder);
      if (copies instanceof Error) return { is: 'question', error: copies };
      if (copies.length === 0 && !wasDeletedElsewhere(message.id, entry)) return { is: 'send' };
      if (copies.length === 0) deletedElsewhere++;
      const fingerprint = copies.some(({ isOurs }) => isOurs) ? undefined : question.fingerprint?.();
      if (dryRun) return { is: 'there' };
      if (standing.is !== 'delivered') found.push({ folder, id: message.id, fingerprint });
      else if (upload && entry?.upload !== upload) metAgain.push({ folder, id: message.id });
      if (found.length + metAgain.length >= FOUND_AT_ONCE) save();
      return { is: 'there' };
    },

    /** Where a delivered message is that its source is about to lose. Call `look` first. */
    locateLeaving(id: string, isStamped: boolean): Answer {
      const entry = ledger.find(ledgerFolder(target), id);
      return entry ? locate(entry, { isStamped: () => isStamped, isLeaving: true }) : { is: 'missing' };
    },

    /** For a message that was meant for a folder below the target's own. Call `look` first. */
    whereIs(folder: readonly string[], id: string): Whereabouts {
      const entry = ledger.find(ledgerFolder(target, folder), id);
      const standing = standingOf(entry);
      if (standing.is !== 'delivered') return standing;
      return contents && entry ? copyFor(ledger, contents, entry, contents.reader.pathOf(folder)) : { is: 'missing' };
    },

    /** What the last look showed in a folder below the target's own; nothing if there was no such folder. */
    countIn: (folder: readonly string[]): number | undefined => contents?.counts.get(contents.reader.pathOf(folder)),

    /** Whether another computer seems to have delivered it to that folder, and the user to have moved it since. */
    seemsMoved: (folder: readonly string[], id: string): boolean =>
      contents !== undefined &&
      seemsMoved(ledger, contents, { id, folder: ledgerFolder(target, folder) }, contents.reader.pathOf(folder)),

    noteFound(folder: readonly string[], id: string): void {
      ledger.record(ledgerFolder(target, folder), [id], 'delivered', { basis: 'found', upload });
    },

    /** Everything that was delivered and is `wanted`, with where it is now. Call `look` first. */
    *survey(wanted: (entry: Entry) => boolean): Generator<[Entry, Answer]> {
      for (const entries of ledger.entriesById()) {
        const delivered = entries.filter(
          (entry) => entry.state === 'delivered' && entry.basis !== 'vouched' && wanted(entry),
        );
        // Mail that was collected is one message, whichever folders it has been meant for.
        const [collected] = delivered.filter((entry) => !entry.upload).sort((a, b) => b.at - a.at);
        for (const entry of delivered) if (entry.upload || entry === collected) yield [entry, locate(entry)];
      }
    },

    /** Finds out about attempts that were cut short. Returns how many go again although they may have arrived. */
    async settleDoubts(): Promise<number> {
      const doubts = doubtsOf(ledger, target);
      if (doubts.length === 0) return 0;
      const positions = positionsOf(doubts);
      if (side && positions.length > 0) await (await connections.to(side)).reader?.waitUntilStill(positions);
      await look(true);
      return settleDoubts(ledger, doubts, contents);
    },

    async closeDoubts(): Promise<void> {
      const doubts = doubtsOf(ledger, target);
      if (doubts.length > 0) await closeDoubts(ledger, doubts, side && (await connections.to(side)).reader);
    },
  };
}
