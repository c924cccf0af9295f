import type { Destination, Outgoing } from './destination.ts';

/** A message on its way, with how often this run has failed to send it. */
export interface Queued {
  message: Outgoing;
  /** As the ledger calls it. */
  folder: string;
  failures: number;
  /** What it was like when it last went out. */
  sent?: { size: number; hash: string; replacesDamaged: boolean };
}

type Limit = Destination['batch'];

/** The ledger's name will not do: it is the same for a folder "In/Out" and for "Out" below "In". */
const shareFolder = ({ message: a }: Queued, { message: b }: Queued): boolean =>
  a.folder.length === b.folder.length && a.folder.every((name, depth) => name === b.folder[depth]);

export type Queue = ReturnType<typeof createQueue>;

/** Hands the source's messages to the lanes, reading no further ahead than they ask. */
export function createQueue(source: AsyncIterator<Queued>) {
  const ready: Queued[] = [];
  let reading: Promise<void> | undefined;
  let turn: Promise<Queued[]> = Promise.resolve([]);
  let ended = false;
  let failure: unknown;

  function readOne(): Promise<void> {
    reading ??= source.next().then(
      (result) => {
        reading = undefined;
        if (result.done) ended = true;
        else ready.push(result.value);
      },
      (error) => {
        ended = true;
        failure = error;
      },
    );
    return reading;
  }

  async function hasMore(): Promise<boolean> {
    while (ready.length === 0 && !ended) await readOne();
    return ready.length > 0;
  }

  async function fill(limit: Limit): Promise<Queued[]> {
    const batch: Queued[] = [];
    let bytes = 0;
    while (batch.length < limit.messages && (await hasMore())) {
      const next = ready[0];
      if (!next) continue;
      bytes += next.message.bytes.length;
      if (batch[0] && (!shareFolder(next, batch[0]) || bytes > limit.bytes)) break;
      batch.push(next);
      ready.shift();
    }
    return batch;
  }

  return {
    hasMore,
    /** Why the source ended early, if it did. */
    failure: () => failure,
    peek: (): Queued | undefined => ready[0],
    putBack: (items: readonly Queued[]): void => void ready.unshift(...items),
    takeAll: (): Queued[] => ready.splice(0),

    /** The next messages that share a folder; empty at the end. Lanes take turns, so the first batch leaves early. */
    take(limit: Limit): Promise<Queued[]> {
      turn = turn.then(() => fill(limit));
      return turn;
    },
  };
}
