import { setImmediate } from 'node:timers/promises';
import { MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Progress, Summary } from '../protocol/results.ts';
import { shorten } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { type Count, tally, tallyRefusal } from '../run/summary.ts';
import { ledgerOf } from '../store/ledger.ts';
import type { Destination, Outcome, Outgoing } from './destination.ts';
import type { Parcel, Queue } from './queue.ts';
import { keepCopy } from './set-aside.ts';
import { shelfOf, type Target } from './target.ts';

export interface Delivery {
  messages: Iterable<Outgoing> | AsyncIterable<Outgoing>;
  target: Target;
  /** How far the source has been read. */
  progress(): Omit<Progress, 'note'>;
  /** Tries even what was refused before. */
  again?: boolean;
  /** Called for each message, after what became of it is on disk. */
  onCounted?(message: Outgoing, count: Count): void;
}

export type Books = ReturnType<typeof openBooks>;

/** A message that fails this often in one run waits for the next, so that it does not block the rest. */
const MAX_FAILURES = 4;

const BREATH_MS = 20;

/** After a cancel, counting what is left of a large archive must not keep the user waiting. */
const COUNTING_PATIENCE_MS = 500;

/** The bookkeeping of one delivery: which messages still have to go, and what became of each. */
export function openBooks(delivery: Delivery, summary: Summary, connect: () => Promise<Destination>, run: Run) {
  const { target } = delivery;
  const ledger = ledgerOf(target.mailbox.identity);
  const underWay = new Set<string>();
  const upToDate = new Set<string>();
  const keyOf = ({ shelf, message }: Parcel): string => `${message.id} ${shelf}`;
  let onlyCounting = false;
  let gaveUp = false;

  function count(parcel: Parcel, as: Count, reason = ''): void {
    const { message } = parcel;
    if (as === 'failed') tallyRefusal(summary, { id: message.id, label: shorten(message.label(), 200), reason });
    else tally(summary, as);
    delivery.onCounted?.(message, as);
    run.report(delivery.progress());
  }

  /** All of a batch share a shelf. */
  function keep(results: readonly [Parcel, Outcome][]): void {
    ledger.transaction(() => {
      for (const state of ['delivered', 'waiting'] as const) {
        const parcels = results.filter(([, outcome]) => outcome.state === state).map(([parcel]) => parcel);
        if (parcels[0])
          ledger.record(
            parcels[0].shelf,
            parcels.map(({ message }) => message.id),
            state,
          );
      }
      for (const [{ shelf, message }, outcome] of results) {
        if (outcome.state !== 'refused') continue;
        // A bookmark's record is in the history. Of mail, a copy is kept.
        if (target.cargo === 'mail') keepCopy(target, shelf, message);
        ledger.record(shelf, [message.id], 'refused', { label: shorten(message.label(), 200), reason: outcome.reason });
      }
    });
  }

  function finish(parcel: Parcel, outcome: Outcome): void {
    underWay.delete(keyOf(parcel));
    if (outcome.state === 'waiting') summary.stopped ??= toProblem(outcome.error);
    if (outcome.state === 'refused') count(parcel, 'failed', outcome.reason);
    else count(parcel, outcome.state === 'delivered' && outcome.wasThere ? 'alreadyDelivered' : outcome.state);
  }

  /** After a restore from a backup, learns from the destination what the store has missed. */
  async function catchUp({ shelf, message }: Parcel): Promise<void> {
    if (ledger.mayBeBehind(shelf)) {
      const arrived = await (await connect()).inspect?.listAll(message.folder);
      if (!arrived && !run.approved) {
        const message = 'The store was restored from a backup, and SMTP cannot tell what was sent after that.';
        throw new MailmarksError('needs-approval', `${message} Some messages may arrive twice.`);
      }
      ledger.transaction(() => {
        ledger.record(shelf, [...(arrived ?? [])], 'delivered');
        ledger.caughtUp(shelf);
      });
    }
    upToDate.add(shelf);
  }

  /** Counts a message that needs no sending, and says whether it was one. */
  function isDone(parcel: Parcel): boolean {
    const entry = ledger.find(parcel.shelf, parcel.message.id);
    if (entry?.state === 'delivered') count(parcel, 'alreadyDelivered');
    else if (entry?.state === 'refused' && !delivery.again)
      count(parcel, entry.dismissed ? 'skipped' : 'failed', entry.reason ?? '');
    else if (underWay.has(keyOf(parcel))) count(parcel, 'skipped');
    else return false;
    return true;
  }

  async function* parcels(): AsyncGenerator<Parcel> {
    let blocked: unknown;
    let breathed = performance.now();
    for await (const message of delivery.messages) {
      // Reading what needs no sending never waits for anything, and would leave a cancel unheard.
      if (performance.now() - breathed > BREATH_MS) breathed = await setImmediate().then(() => performance.now());
      const parcel = { message, shelf: shelfOf(target, message.folder), failures: 0 };
      if (run.signal.aborted && !onlyCounting) yield parcel;
      else if (isDone(parcel)) continue;
      else if (onlyCounting) yield parcel;
      else {
        if (!upToDate.has(parcel.shelf) && !blocked) {
          await catchUp(parcel).catch((error) => {
            blocked = error;
          });
          if (isDone(parcel)) continue;
        }
        if (blocked) count(parcel, 'waiting');
        else if (message.defect) refuse(parcel, message.defect);
        else {
          underWay.add(keyOf(parcel));
          yield parcel;
        }
      }
    }
    if (blocked) throw blocked;
  }

  function refuse(parcel: Parcel, reason: string): void {
    keep([[parcel, { state: 'refused', reason }]]);
    finish(parcel, { state: 'refused', reason });
  }

  return {
    parcels,
    keep,
    finish,
    gaveUp: () => gaveUp,
    waitFor: (note: string): void => run.report({ ...delivery.progress(), note }),

    /** Of the messages left from a failed round, those that neither turned out to have arrived nor keep failing. */
    stillToSend(left: readonly Parcel[]): Parcel[] {
      return left.filter((parcel) => {
        const arrived = ledger.find(parcel.shelf, parcel.message.id)?.state === 'delivered';
        if (!arrived && parcel.failures < MAX_FAILURES) return true;
        gaveUp ||= !arrived;
        underWay.delete(keyOf(parcel));
        count(parcel, arrived ? 'delivered' : 'waiting');
        return false;
      });
    },

    async countRest(queue: Queue): Promise<void> {
      onlyCounting = true;
      let deadline = Infinity;
      while (performance.now() < deadline && (await queue.hasMore())) {
        for (const parcel of queue.takeAll()) count(parcel, 'waiting');
        if (run.signal.aborted) deadline = Math.min(deadline, performance.now() + COUNTING_PATIENCE_MS);
      }
    },
  };
}
