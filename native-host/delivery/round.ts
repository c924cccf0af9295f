import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../protocol/errors.ts';
import type { Run } from '../run/run.ts';
import { BOOKMARK_SHELF, type Ledger } from '../store/ledger.ts';
import type { Destination, Outcome, Outgoing } from './destination.ts';
import { book, type Pace } from './pacing.ts';
import type { Parcel, Queue } from './queue.ts';

export interface Round {
  queue: Queue;
  ledger: Ledger;
  pace: Pace;
  run: Run;
  /** The bytes as they go out. */
  dress(message: Outgoing): Buffer;
  /** Records what became of a batch. */
  keep(results: readonly [Parcel, Outcome][]): void;
  /** Called once that is on disk. */
  finish(parcel: Parcel, outcome: Outcome): void;
  waitFor(note: string): void;
}

/** A message that has failed this often goes alone, so that it cannot take others down with it. */
const SUSPECT = 2;

/** Sends from the queue over one set of connections, until it is empty or something fails. */
export async function sendRound(destination: Destination, round: Round): Promise<void> {
  const { queue, ledger, run } = round;
  const failures: unknown[] = [];
  const going = (): boolean => failures.length === 0 && !run.signal.aborted;

  /** Puts the intent on disk for as many as the pace allows now, and returns the others to the queue. */
  async function announce(parcels: Parcel[], lane: number): Promise<Parcel[]> {
    const [{ shelf, message: first }] = parcels as [Parcel];
    const mark = await destination.prepare(first.folder, lane);
    const generation = shelf !== BOOKMARK_SHELF && (await destination.inspect?.generation(first.folder));
    if (generation) ledger.noteGeneration(shelf, generation);
    if (run.signal.aborted) return [];
    const sizes = parcels.map(({ message }) => message.bytes.length);
    const { count, waitMs } = book(round.pace, sizes, (booked) => {
      ledger.intend(
        shelf,
        parcels.slice(0, booked).map(({ message }) => message.id),
        mark,
      );
    });
    if (count === 0) {
      round.waitFor(`Pausing to stay under ${round.pace.perMinute} messages a minute`);
      // In short steps, to notice a cancel, a failed lane or a clock that jumps.
      await sleep(Math.min(waitMs, 250));
    }
    return parcels.splice(0, count);
  }

  async function send(parcels: Parcel[], lane: number): Promise<void> {
    const messages = parcels.map(({ message }) => ({ ...message, bytes: round.dress(message) }));
    let results: [Parcel, Outcome][];
    try {
      const outcomes = await destination.put(messages, lane);
      results = parcels.map((parcel, index) => [parcel, outcomes[index] as Outcome]);
      round.keep(results);
    } catch (error) {
      for (const parcel of parcels) parcel.failures++;
      queue.putBack(parcels);
      throw error;
    }
    const deferred = results.flatMap(([parcel, outcome]) => {
      if (outcome.state === 'waiting') {
        parcel.failures++;
        failures.push(outcome.error);
        return parcel;
      }
      round.finish(parcel, outcome);
      return [];
    });
    queue.putBack(deferred);
  }

  async function carry(lane: number, limit: Destination['batch']): Promise<void> {
    const parcels = await queue.take(limit);
    let announced: Parcel[] = [];
    try {
      if (parcels.length > 0 && going()) announced = await announce(parcels, lane);
    } catch (error) {
      // A folder that cannot be made keeps only its own messages waiting.
      if (!hasCode(error, 'folder-refused')) throw error;
      for (const parcel of parcels.splice(0)) round.finish(parcel, { state: 'waiting', error });
    } finally {
      queue.putBack(parcels);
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
  await Promise.all(Array.from({ length: destination.lanes }, (_, lane) => runLane(lane)));
  run.signal.throwIfAborted();
  // When several lanes fail at once, a lost connection is most likely the consequence of one of the others.
  const lost = (error: unknown): boolean => hasCode(error, 'connection-lost');
  if (failures.length > 0) throw failures.find((error) => !lost(error)) ?? failures[0];
}
