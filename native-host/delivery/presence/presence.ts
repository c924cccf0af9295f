import type { Mailbox } from '../../accounts/mailbox.ts';
import { readableSide } from '../../accounts/ways.ts';
import { idInName } from '../../mail/maildir.ts';
import type { Run } from '../../run/run.ts';
import { type Entry, ledgerOf } from '../../store/mail/ledger.ts';
import type { Copy, Ref } from '../../store/mail/mailbox-index.ts';
import { type Connections, openConnections } from '../connections.ts';
import type { Outgoing } from '../destination.ts';
import { destinationOf, ledgerFolder, routeKey, type Target } from '../target.ts';
import { type Answer, answerFrom } from './answers.ts';
import { type Claim, withTakenIds } from './claims.ts';
import { lookInto, type Question } from './contents.ts';
import { type Reading, trackDecisions, type View } from './decisions.ts';
import { copiesDelivered, copyFor, seemsMoved } from './delivered.ts';
import { closeDoubts, doubtsOf, positionsOf, settleDoubts } from './doubts.ts';
import { createInspector } from './inspector.ts';
import { type Held, wasDamaged } from './judgement.ts';
import { openReadBack } from './read-back.ts';
import type { Stakes } from './reader.ts';
import { type Standing, standingOf } from './standing.ts';

/** What became of a message that was meant for one folder. */
export type Whereabouts =
  | Exclude<Standing, { is: 'delivered' }>
  | { is: 'present'; copy: Copy; entry: Entry }
  | { is: 'damaged'; copy: Copy; entry: Entry }
  | { is: 'discarded' }
  | { is: 'missing' };

export type Presence = ReturnType<typeof openPresence>;

/** Nothing where we cannot tell. */
export function sideToRead({ mailbox, isUnreadable }: Target): Mailbox | undefined {
  return isUnreadable && mailbox.protocol === 'smtp' ? undefined : readableSide(mailbox);
}

/** The one owner of "is it there?". The ledger says where to look first, and only the mailbox says what it holds. */
export function openPresence(target: Target, connections: Connections, run: Run, { dryRun = false } = {}) {
  const { mailbox, resend, upload } = target;
  const side = sideToRead(target);
  const ledger = ledgerOf(destinationOf(mailbox));
  const view: View = { isBlind: !side, hasOtherFolders: false };

  const second = openConnections(run);
  let isSending = false;
  /** Reading opens folders, which must not happen on a connection while mail is on its way there. */
  const free: Connections = {
    to: (each) => (isSending ? second : connections).to(each),
    close: () => (isSending ? second : connections).close(),
  };

  async function look(afresh = resend !== undefined, stakes: Stakes = {}): Promise<void> {
    if (side) {
      view.reading?.inspector.save();
      view.contents = await lookInto(side, target, { connections, afresh, ...stakes }, run);
      const readBack = openReadBack(side, free, run);
      view.reading = { readBack, inspector: createInspector(ledger, view.contents, readBack) };
    }
    view.hasOtherFolders = target.origin !== undefined && ledger.hasMailOutside(ledgerFolder(target));
  }

  function locate(entry: Entry, more: Partial<Question> = {}): Answer {
    if (!view.contents) return { is: 'unknown' };
    const { contents } = view;
    const meant = contents.pathOf(entry.folder);
    const copies = (isDamaged: boolean) => copiesDelivered(ledger, contents, entry, { meant, isDamaged, ...more });
    const answer = answerFrom(copies(false), () => copies(true), meant);
    // What lies in the trash is then most likely the damaged copy.
    return answer.is === 'discarded' && wasDamaged(entry) ? { is: 'missing' } : answer;
  }

  return {
    ledger,
    look,
    close: second.close,

    async whileSending(work: () => Promise<void>): Promise<void> {
      isSending = true;
      await work().finally(() => {
        isSending = false;
      });
    },

    /** For reading back the copies that the last look found. Nothing where the mailbox cannot be read. */
    reading: (): Reading | undefined => view.reading,

    /** Of these messages, the ones whose id already stands for other content here. Call `look` first. */
    withTakenIds: <Each extends Claim>(
      claims: readonly Each[],
      otherIdOf: (claim: Each) => string,
    ): Promise<Set<Each>> => withTakenIds(claims, otherIdOf, ledger, view),

    ...trackDecisions(target, ledger, view, run, dryRun),
    hasLooked: (): boolean => view.isBlind || view.contents !== undefined,
    /** For a preview that cannot reach the mailbox. */
    goBlind(): void {
      view.isBlind = true;
    },

    canSearch: (): boolean => view.contents?.reader.search !== undefined,

    /** Where a look does not read every message, asks after these. Returns whether `decide` may know more now. */
    async search(messages: readonly Pick<Outgoing, 'bytes'>[]): Promise<boolean> {
      if (!side || !view.contents?.reader.search) return false;
      const { reader } = await connections.to(side);
      for (const { bytes } of messages) await reader?.search?.(bytes, view.contents.index);
      return true;
    },

    /** Spares the next look the messages that we have just put there. They share a folder. */
    noteDelivered(placed: readonly { id: string; path: string; uidValidity: number; ref: Ref }[]): void {
      if (placed[0])
        view.contents?.index.add(
          placed[0],
          placed.map(({ id, ref }) => [ref, id, null]),
        );
    },

    /** For a message that is meant for the target's own folder. */
    standing: (id: string): Standing => standingOf(ledger.find(ledgerFolder(target), id), target),

    /** For a message that was refused before it could be handed to the loop. */
    noteRefusal(id: string, refusal: { label: string; reason: string }): void {
      ledger.record(ledgerFolder(target), [id], 'refused', { ...refusal, route: routeKey(target) });
    },

    /** Where a delivered message is that its source is about to lose. Call `look` first. */
    locateLeaving(id: string, isStamped: boolean): Answer {
      const entry = ledger.find(ledgerFolder(target), id);
      return entry ? locate(entry, { isStamped: () => isStamped, isLeaving: true }) : { is: 'missing' };
    },

    /** For a message that was meant for a folder below the target's own. Call `look` first. */
    whereIs(folder: readonly string[], id: string): Whereabouts {
      const entry = ledger.find(ledgerFolder(target, folder), id);
      const standing = standingOf(entry, target);
      if (standing.is !== 'delivered') return standing;
      if (!view.contents || !entry) return { is: 'missing' };
      const answer = copyFor(ledger, view.contents, entry, view.contents.reader.pathOf(folder));
      return 'copy' in answer ? { is: answer.is, copy: answer.copy, entry } : answer;
    },

    /** What the last look showed in a folder below the target's own; nothing if there was no such folder. */
    countIn: (folder: readonly string[]): number | undefined =>
      view.contents?.counts.get(view.contents.reader.pathOf(folder)),

    /** Whether another computer seems to have delivered it to that folder, and the user to have moved it since. */
    seemsMoved: (folder: readonly string[], id: string): boolean =>
      view.contents !== undefined &&
      seemsMoved(
        ledger,
        view.contents,
        { id, folder: ledgerFolder(target, folder) },
        view.contents.reader.pathOf(folder),
      ),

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

    /** The files of a Maildir that have our names, and that this computer has no record of. Call `look` first. */
    *unrecorded(): Generator<Held> {
      const { index } = view.contents ?? {};
      for (const { path, refs } of (mailbox.protocol === 'maildir' && index?.refsInUse()) || []) {
        for (const ref of refs) {
          const id = idInName(String(ref));
          if (!id || ledger.withId(id).length > 0) continue;
          const copy = index?.withId(id).find((each) => each.path === path && each.ref === ref);
          if (copy) yield { entry: { id, folder: '', size: null, time: null, digest: null, checked: null }, copy };
        }
      }
    },

    /** How many messages the last look showed in all. */
    countAll: (): number => [...(view.contents?.counts.values() ?? [])].reduce((sum, count) => sum + count, 0),

    /** Sets a damaged file aside for good if the Maildir has the message whole elsewhere, and says whether it has. */
    retire({ entry, copy }: Held): boolean {
      const { index, reader } = view.contents ?? {};
      if (!reader?.setAside || !index?.withId(entry.id).some(({ isDamaged, isDeleted }) => !isDamaged && !isDeleted))
        return false;
      reader.setAside(copy);
      ledger.forget(entry.folder, entry.id);
      return true;
    },

    /** Finds out about attempts that were cut short. Returns how many go again although they may have arrived. */
    async settleDoubts(): Promise<number> {
      const doubts = doubtsOf(ledger, target);
      if (doubts.length === 0) return 0;
      const positions = positionsOf(doubts);
      if (side && positions.length > 0) await (await connections.to(side)).reader?.waitUntilStill(positions);
      await look(true);
      return settleDoubts(ledger, doubts, view.contents);
    },

    async closeDoubts(): Promise<void> {
      const doubts = doubtsOf(ledger, target);
      if (doubts.length > 0) await closeDoubts(ledger, doubts, side && (await connections.to(side)).reader);
    },
  };
}
