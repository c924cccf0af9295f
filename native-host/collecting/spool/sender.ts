import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Delivery } from '../../delivery/deliver.ts';
import type { Outgoing } from '../../delivery/destination.ts';
import { outgoingMail } from '../../delivery/mail.ts';
import { kindOf, type Problem, traitsOf } from '../../protocol/errors.ts';
import type { Summary } from '../../protocol/results.ts';
import { countOf, emptySummary, sumOf } from '../../run/summary.ts';
import { proveOnlyCopies } from '../deletion/only-copies.ts';
import type { Spool } from './spool.ts';

/** Half of what the spool holds in memory, so that the next batch is downloaded while one is delivered. */
const BATCH = { messages: 500, bytes: 3 * 1024 * 1024 };

/** A batch that is not full leaves after this long, so that a slow source holds up neither its mail nor other sources. */
const GATHERING_MS = 100;

/** A destination that takes longer over a batch is slow, and the download goes on to disk. */
const SLOW_MS = 3000;

const LAST_BATCH_MS = 500;

export type SpoolSender = ReturnType<typeof startSpoolSender>;

/** Delivers from the spool, a batch at a time, while the source still fills it. It starts with what earlier runs left. */
export function startSpoolSender(spool: Spool, delivery: Delivery) {
  const queue = spool.ids();
  let summary = emptySummary();
  let taken = queue.length;
  let sending: Promise<void> | undefined;
  let batchSent: Promise<unknown> = Promise.resolve();
  let hurry = new AbortController();
  let isEnding = false;
  /** Refused in a way that only later messages can explain. They are counted with those. */
  let undecided: string[] = [];

  /** Delivered, and dropped by their source. They wait in `kept/` until their copies have been read back. */
  const onlyCopies: string[] = [];

  function* messages(ids: readonly string[]): Generator<Outgoing> {
    for (const id of ids)
      yield { ...outgoingMail({ ...spool.read(id), hash: id }, delivery.target.below), isOnlyCopy: spool.isOnlyCopy() };
  }

  function nextBatch(): string[] {
    let bytes = 0;
    const full = queue.findIndex((id, index) => {
      bytes += spool.bytesInMemory(id);
      return index + 1 >= BATCH.messages || bytes >= BATCH.bytes;
    });
    return queue.splice(0, full + 1 || queue.length);
  }

  async function sendBatch(batch: readonly string[]): Promise<void> {
    const ids = [...undecided, ...batch];
    const hasMore = !isEnding || queue.length > 0;
    const progress = (done: number) => ({ done: summary.total + done, total: taken });
    const [part, counts] = await delivery.sendBatch({ messages: messages(batch), progress, hasMore });
    undecided = hasMore ? ids.filter((id) => !counts.has(id)) : [];
    summary = sumOf(summary, part);
    const bySmtp = delivery.target.mailbox.protocol === 'smtp';
    const ending = (...wanted: string[]): string[] => ids.filter((id) => wanted.includes(counts.get(id) ?? ''));
    // What is refused has been copied aside by now. What was not sent just now may be there as a look-alike, or no more.
    const unsent = ending('alreadyDelivered');
    const unproved = bySmtp || spool.isOnlyCopy() ? ending('delivered') : [];
    spool.moveToKept([...unproved, ...unsent.filter((id) => bySmtp || spool.isOnDisk(id))]);
    if (!bySmtp) onlyCopies.push(...unproved);
    spool.release(ending('delivered', 'alreadyDelivered', 'failed', 'skipped'));
  }

  const hasWork = (): boolean => !summary.stopped && (queue.length > 0 || (isEnding && undecided.length > 0));

  async function sendAll(): Promise<void> {
    while (hasWork()) {
      hurry = new AbortController();
      if (!isEnding && !spool.isFull()) await sleep(GATHERING_MS, undefined, hurry).catch(() => {});
      batchSent = sendBatch(nextBatch());
      await batchSent;
    }
    sending = undefined;
  }

  function start(): void {
    if (sending || !hasWork()) return;
    sending = sendAll();
    // Whoever waits for it hears of a failure.
    sending.catch(() => {});
  }

  async function flush(): Promise<void> {
    isEnding = true;
    hurry.abort();
    start();
    await sending;
  }

  const atMost = (milliseconds: number, work: Promise<unknown>): Promise<unknown> =>
    Promise.race([work, sleep(milliseconds, undefined, { ref: false })]);

  return {
    flush,
    stopped: (): Problem | undefined => summary.stopped,

    /** There is no use in downloading more until the user has acted. */
    needsUser: (): boolean => summary.stopped !== undefined && kindOf(summary.stopped.code) !== 'later',

    /** Finds out, before anything is downloaded, whether the destination will take it. */
    async check(): Promise<void> {
      if (sending || summary.stopped) return;
      const stopped = await delivery.check();
      // The loop has its own way with a server that is only busy.
      if (stopped && !traitsOf(stopped).isBrief) summary = sumOf(summary, { stopped });
    },

    add(id: string): void {
      taken++;
      isEnding = false;
      if (queue.push(id) >= BATCH.messages) hurry.abort();
      start();
    },

    /** A quick destination sets the pace of the download. For a slow one, mail waits on disk. */
    async makeRoom(): Promise<void> {
      hurry.abort();
      await setImmediate();
      if (sending) await atMost(SLOW_MS, batchSent);
      if (spool.isFull()) spool.spill();
    },

    /** Lets a quick destination finish, which saves writing the last messages twice. */
    catchUp: (): Promise<unknown> => atMost(LAST_BATCH_MS, flush()),

    async finish(): Promise<Summary> {
      await flush();
      const proved = await proveOnlyCopies(onlyCopies.splice(0), delivery);
      return sumOf(summary, countOf('waiting', taken - summary.total), { notices: spool.notices }, proved);
    },
  };
}
