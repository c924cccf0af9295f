import { setTimeout as sleep } from 'node:timers/promises';
import { deliver } from '../delivery/deliver.ts';
import type { Outgoing } from '../delivery/destination.ts';
import { outgoingMail } from '../delivery/mail.ts';
import type { Target } from '../delivery/target.ts';
import type { Summary } from '../protocol/results.ts';
import type { Run } from '../run/run.ts';
import { addSummary, type Count, emptySummary, stop, tally } from '../run/summary.ts';
import type { Spool } from './spool.ts';

/** A source that is silent for this long gives up the destination, so that it holds up no other source. */
const PATIENCE_MS = 1500;

const QUICK_MS = 500;

export type SpoolSender = ReturnType<typeof startSpoolSender>;

/** Delivers from the spool while the source is still filling it. It starts with what earlier runs left there. */
export function startSpoolSender(spool: Spool, target: Target, summary: Summary, run: Run) {
  const queue: string[] = [];
  const own = emptySummary();
  let taken = 0;
  let trip: Promise<void> | undefined;
  const moreToDo = createBell();
  const roomMade = createBell();
  let isEnding = false;

  async function* messages(): AsyncGenerator<Outgoing> {
    for (;;) {
      if (queue.length === 0 && !isEnding) await moreToDo.wait(PATIENCE_MS);
      const id = queue.shift();
      if (id === undefined) return;
      yield outgoingMail({ ...spool.read(id), id });
    }
  }

  function onCounted({ id }: Outgoing, count: Count): void {
    // A refused message has been copied aside by now.
    if (count !== 'waiting') spool.release(id, target.mailbox.protocol === 'smtp' && count !== 'failed');
    roomMade.ring();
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
    isEnding = false;
    queue.push(id);
    moreToDo.ring();
    if (own.stopped || trip) return;
    trip = travel();
    // Whoever waits for it hears of a failure.
    trip.catch(() => {});
  }

  async function flush(): Promise<void> {
    isEnding = true;
    moreToDo.ring();
    await trip;
  }

  for (const id of spool.ids()) add(id);
  return {
    add,
    flush,

    /** A quick destination sets the pace of the download. For a slow one, mail waits on disk. */
    async makeRoom(): Promise<void> {
      if (!own.stopped) await roomMade.wait(QUICK_MS);
      if (spool.isFull()) spool.spill();
    },

    /** Lets a quick destination finish, which saves writing the last messages twice. */
    async catchUp(): Promise<void> {
      await Promise.race([flush(), sleep(QUICK_MS, undefined, { ref: false })]);
    },

    async finish(): Promise<void> {
      await flush();
      tally(own, 'waiting', taken - own.total);
      addSummary(summary, own);
    },
  };
}

/** Lets one party wait, for so long at most, until another rings. */
function createBell(): { ring(): void; wait(milliseconds: number): Promise<void> } {
  let ring: (() => void) | undefined;
  return {
    ring: () => ring?.(),
    wait: (milliseconds) =>
      new Promise((resolve) => {
        const timer = setTimeout(() => ring?.(), milliseconds);
        ring = () => {
          ring = undefined;
          clearTimeout(timer);
          resolve();
        };
      }),
  };
}
