import { setImmediate } from 'node:timers/promises';
import { MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Progress, Summary } from '../protocol/results.ts';
import { shorten } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { type Count, tally, tallyRefusal } from '../run/summary.ts';
import { ledgerOf } from '../store/ledger.ts';
import type { Destination, Outcome, Outgoing } from './destination.ts';
import type { Queue, Queued } from './queue.ts';
import { setAside } from './set-aside.ts';
import { ledgerFolder, type Target } from './target.ts';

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

export type Outcomes = ReturnType<typeof trackOutcomes>;

/** A message that fails this often in one run waits for the next, so that it does not block the rest. */
const MAX_FAILURES = 4;

const BREATH_MS = 20;

/** After a cancel, counting what is left of a large archive must not keep the user waiting. */
const COUNTING_PATIENCE_MS = 500;

/** The bookkeeping of one delivery: which messages still have to go, and what became of each. */
export function trackOutcomes(delivery: Delivery, summary: Summary, connect: () => Promise<Destination>, run: Run) {
  const { target } = delivery;
  const ledger = ledgerOf(target.mailbox.identity);
  const underWay = new Set<string>();
  const upToDate = new Set<string>();
  const keyOf = ({ shelf, message }: Queued): string => `${message.id} ${shelf}`;
  let onlyCounting = false;
  let gaveUp = false;

  function count(item: Queued, as: Count, reason = ''): void {
    const { message } = item;
    if (as === 'failed') tallyRefusal(summary, { id: message.id, label: shorten(message.label(), 200), reason });
    else tally(summary, as);
    delivery.onCounted?.(message, as);
    run.report(delivery.progress());
  }

  /** All of a batch share a shelf. */
  function keep(results: readonly [Queued, Outcome][]): void {
    ledger.transaction(() => {
      for (const state of ['delivered', 'waiting'] as const) {
        const items = results.filter(([, outcome]) => outcome.state === state).map(([item]) => item);
        if (items[0])
          ledger.record(
            items[0].shelf,
            items.map(({ message }) => message.id),
            state,
          );
      }
      for (const [{ shelf, message }, outcome] of results) {
        if (outcome.state !== 'refused') continue;
        // A bookmark's record is in the history. Of mail, a copy is kept.
        if (target.kind === 'mail') setAside(target, shelf, message);
        ledger.record(shelf, [message.id], 'refused', { label: shorten(message.label(), 200), reason: outcome.reason });
      }
    });
  }

  function finish(item: Queued, outcome: Outcome): void {
    underWay.delete(keyOf(item));
    if (outcome.state === 'waiting') summary.stopped ??= toProblem(outcome.error);
    if (outcome.state === 'refused') count(item, 'failed', outcome.reason);
    else count(item, outcome.state === 'delivered' && outcome.wasThere ? 'alreadyDelivered' : outcome.state);
  }

  /** After a restore from a backup, learns from the destination what the store has missed. */
  async function catchUp({ shelf, message }: Queued): Promise<void> {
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
  function isDone(item: Queued): boolean {
    const entry = ledger.find(item.shelf, item.message.id);
    if (entry?.state === 'delivered') count(item, 'alreadyDelivered');
    else if (entry?.state === 'refused' && !delivery.again)
      count(item, entry.dismissed ? 'skipped' : 'failed', entry.reason ?? '');
    else if (underWay.has(keyOf(item))) count(item, 'skipped');
    else return false;
    return true;
  }

  async function* items(): AsyncGenerator<Queued> {
    let blocked: unknown;
    let breathed = performance.now();
    for await (const message of delivery.messages) {
      // Reading what needs no sending never waits for anything, and would leave a cancel unheard.
      if (performance.now() - breathed > BREATH_MS) breathed = await setImmediate().then(() => performance.now());
      const item = { message, shelf: ledgerFolder(target, message.folder), failures: 0 };
      if (run.signal.aborted && !onlyCounting) yield item;
      else if (isDone(item)) continue;
      else if (onlyCounting) yield item;
      else {
        if (!upToDate.has(item.shelf) && !blocked) {
          await catchUp(item).catch((error) => {
            blocked = error;
          });
          if (isDone(item)) continue;
        }
        if (blocked) count(item, 'waiting');
        else if (message.defect) refuse(item, message.defect);
        else {
          underWay.add(keyOf(item));
          yield item;
        }
      }
    }
    if (blocked) throw blocked;
  }

  function refuse(item: Queued, reason: string): void {
    keep([[item, { state: 'refused', reason }]]);
    finish(item, { state: 'refused', reason });
  }

  return {
    items,
    keep,
    finish,
    gaveUp: () => gaveUp,
    waitFor: (note: string): void => run.report({ ...delivery.progress(), note }),

    /** Of the messages left from a failed round, those that neither turned out to have arrived nor keep failing. */
    stillToSend(left: readonly Queued[]): Queued[] {
      return left.filter((item) => {
        const arrived = ledger.find(item.shelf, item.message.id)?.state === 'delivered';
        if (!arrived && item.failures < MAX_FAILURES) return true;
        gaveUp ||= !arrived;
        underWay.delete(keyOf(item));
        count(item, arrived ? 'delivered' : 'waiting');
        return false;
      });
    },

    async countRest(queue: Queue): Promise<void> {
      onlyCounting = true;
      let deadline = Infinity;
      while (performance.now() < deadline && (await queue.hasMore())) {
        for (const item of queue.takeAll()) count(item, 'waiting');
        if (run.signal.aborted) deadline = Math.min(deadline, performance.now() + COUNTING_PATIENCE_MS);
      }
    },
  };
}
