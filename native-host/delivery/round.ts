import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode, type MailmarksError } from '../protocol/errors.ts';
import type { Run } from '../run/run.ts';
import type { Arrival, Destination, Outcome, Outgoing } from './destination.ts';
import { type Pace, reserve } from './pacing.ts';
import type { Queue, Queued } from './queue.ts';
import type { Rewritten } from './rewrite.ts';

export interface Round {
  queue: Queue;
  pace: Pace;
  run: Run;
  arrival: Arrival;
  /** A last check just before they leave. The others have been counted. */
  stillToGo(items: Queued[]): Promise<Queued[]>;
  rewrite(message: Outgoing): Rewritten;
  /** Sets aside the damaged copies that a message is about to replace, and says whether it has any. */
  clearDamaged(message: Outgoing): boolean;
  /** Records that a batch is about to leave. */
  intend(items: readonly Queued[], position: string): void;
  /** Records what became of a batch. */
  record(results: readonly [Queued, Outcome][]): void;
  /** Called once that is on disk. */
  finish(item: Queued, outcome: Outcome): void;
  /** Sets aside what has been shown to be refused for its own sake. */
  settleProven(): void;
  /** The server seems to refuse everything. */
  refusing(): MailmarksError | undefined;
  waitFor(note: string): void;
}

/** A message that has failed this often goes alone, so that it cannot take others down with it. */
const SUSPECT = 2;

const whileSending = new WeakSet<MailmarksError>();

/** The server fell silent or made no sense over a batch, so one message may be the cause. */
export const stuckWhileSending = (error: unknown): error is MailmarksError => whileSending.has(error as MailmarksError);

/** Sends from the queue over one set of connections, until it is empty or something fails. */
export async function sendRound(destination: Destination, round: Round): Promise<void> {
  const { queue, run } = round;
  const failures: unknown[] = [];
  const going = (): boolean => failures.length === 0 && !run.signal.aborted && !round.refusing();

  /** Puts the intent on disk for as many as the pace allows now, and returns the others to the queue. */
  async function announce(items: Queued[], lane: number): Promise<Queued[]> {
    const [{ message: first }] = items as [Queued];
    const position = await destination.prepare(first.folder, lane);
    if (run.signal.aborted) return [];
    const sizes = items.map(({ message }) => message.bytes.length);
    const { count, waitMs } = reserve(round.pace, sizes, (reserved) =>
      round.intend(items.slice(0, reserved), position),
    );
    if (count === 0) {
      round.waitFor(`Pausing to stay under ${round.pace.perMinute} messages a minute`);
      // In short steps, to notice a cancel, a failed lane or a clock that jumps.
      await sleep(Math.min(waitMs, 250));
    }
    return items.splice(0, count);
  }

  async function send(items: Queued[], lane: number): Promise<void> {
    let results: [Queued, Outcome][];
    try {
      const messages = items.map((item) => {
        const { bytes, hash } = round.rewrite(item.message);
        item.sent = { size: bytes.length, hash, replacesDamaged: round.clearDamaged(item.message) };
        return { ...item.message, bytes, hash };
      });
      const outcomes = await destination.put(messages, lane, round.arrival);
      results = items.map((item, index) => [item, outcomes[index] as Outcome]);
      round.record(results);
    } catch (error) {
      const isStuck = hasCode(error, 'timeout', 'bad-reply');
      if (isStuck) whileSending.add(error);
      // Waiting out a silence takes long, so it gets half the tries.
      for (const item of items) item.failures += isStuck ? SUSPECT : 1;
      queue.putBack(items);
      throw error;
    }
    const deferred = results.flatMap(([item, outcome]) => {
      if (outcome.state === 'waiting') {
        item.failures++;
        failures.push(outcome.error);
        return item;
      }
      round.finish(item, outcome);
      return [];
    });
    queue.putBack(deferred);
    round.settleProven();
  }

  async function carry(lane: number, limit: Destination['batch']): Promise<void> {
    let items = await queue.take(limit);
    let announced: Queued[] = [];
    try {
      if (going()) items = await round.stillToGo(items);
      if (items.length > 0 && going()) announced = await announce(items, lane);
    } catch (error) {
      // A folder that cannot be made keeps only its own messages waiting.
      if (!hasCode(error, 'folder-refused')) throw error;
      for (const item of items.splice(0)) round.finish(item, { state: 'waiting', error });
    } finally {
      queue.putBack(items);
    }
    if (announced.length > 0) await send(announced, lane);
  }

  async function runLane(lane: number): Promise<void> {
    try {
      while (going() && (await queue.hasMore())) await carry(lane, destination.batch);
    } catch (error) {
      failures.push(error);
    }
  }

  while (going() && (queue.peek()?.failures ?? 0) >= SUSPECT) await carry(0, { messages: 1, bytes: 0 });
  // Lanes stop at a row of refusals, which an answer that was still to come can break.
  while (going() && (await queue.hasMore()))
    await Promise.all(Array.from({ length: destination.lanes }, (_, lane) => runLane(lane)));
  run.signal.throwIfAborted();
  // When several lanes fail at once, a lost connection is most likely the consequence of one of the others.
  const lost = (error: unknown): boolean => hasCode(error, 'connection-lost');
  if (failures.length > 0) throw failures.find((error) => !lost(error)) ?? failures[0];
  if (round.refusing()) throw round.refusing();
}
