import { deliver } from '../delivery/deliver.ts';
import type { Outgoing } from '../delivery/destination.ts';
import { outgoingMail } from '../delivery/mail.ts';
import type { Run } from '../delivery/run.ts';
import { addSummary, type Count, emptySummary, stop, tally } from '../delivery/tally.ts';
import type { Target } from '../delivery/target.ts';
import type { Summary } from '../protocol/results.ts';
import type { Spool } from './spool.ts';

/** A source that is silent for this long gives up the destination, so that it holds up no other source. */
const PATIENCE_MS = 1500;

export type Courier = ReturnType<typeof startCourier>;

/** Delivers from the spool while the source is still filling it. It starts with what earlier runs left there. */
export function startCourier(spool: Spool, target: Target, summary: Summary, run: Run) {
  const queue: string[] = [];
  const own = emptySummary();
  let taken = 0;
  let trip: Promise<void> | undefined;
  let wake: (() => void) | undefined;
  let isEnding = false;

  async function* messages(): AsyncGenerator<Outgoing> {
    for (;;) {
      if (queue.length === 0 && !isEnding) {
        const { promise, resolve } = deferred();
        const timer = setTimeout(resolve, PATIENCE_MS);
        wake = resolve;
        await promise;
        clearTimeout(timer);
      }
      const id = queue.shift();
      if (id === undefined) return;
      yield outgoingMail({ ...spool.read(id), id });
    }
  }

  function onCounted({ id }: Outgoing, count: Count): void {
    // SMTP's 250 can be followed by a bounce. A refused message has been copied aside by now.
    if (count !== 'waiting') spool.release(id, target.mailbox.protocol === 'smtp' && count !== 'failed');
  }

  async function travel(): Promise<void> {
    const progress = () => ({ done: own.total, total: taken });
    while (queue.length > 0 && !own.stopped)
      await deliver({ messages: messages(), target, progress, onCounted }, own, run).catch((error) =>
        stop(own, error, run.signal),
      );
    trip = undefined;
  }

  function add(id: string): void {
    taken++;
    queue.push(id);
    wake?.();
    if (own.stopped || trip) return;
    trip = travel();
    // Whoever waits for it hears of a failure.
    trip.catch(() => {});
  }

  async function flush(): Promise<void> {
    isEnding = true;
    wake?.();
    await trip;
    isEnding = false;
  }

  for (const id of spool.ids()) add(id);
  return {
    add,
    flush,
    async finish(): Promise<void> {
      await flush();
      tally(own, 'waiting', taken - own.total);
      addSummary(summary, own);
    },
  };
}

function deferred(): { promise: Promise<void>; resolve(): void } {
  let resolve = (): void => {};
  const promise = new Promise<void>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
