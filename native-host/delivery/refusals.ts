import { MailmarksError } from '../protocol/errors.ts';
import type { Queued } from './queue.ts';

/** So many messages in a row with the same refusal speak of the account rather than of themselves. */
const IN_A_ROW = 4;
/** The same, for a server that words it differently each time. */
const IN_ANY_WORDS = 20;
const PAUSE_MS = 3_600_000;

const ADVICE =
  'They were not set aside, since that may be a limit on the account. Try again later. If it is the messages that are refused, run `mailmarks retry --set-aside`.';

export interface Undecided {
  item: Queued;
  reason: string;
  /** It stopped an earlier run, and must not stop every run at the same place. */
  isRepeat: boolean;
  /** It was refused for its own sake. */
  isProven: boolean;
}

/** Servers put ids, host names and times into a refusal. */
const wordingOf = (reason: string): string =>
  [/^[\d. -]*/.exec(reason), ...reason.split(/[\s:;,]+/).filter((word) => /^[a-z]+\.?$/i.test(word))]
    .slice(0, 7)
    .join();

export type Refusals = ReturnType<typeof trackRefusals>;

/**
 * Refusals in words that we do not know, which could be a quota. Each stays undecided until the server takes a later
 * message. It lasts for a whole delivery, since a slow source hands its mail over a little at a time.
 */
export function trackRefusals() {
  const places = new WeakMap<Queued, { number: number; batch: number }>();
  const undecided = new Map<Queued, Undecided & { sentBefore: number }>();
  let sent = 0;
  let lastTaken = 0;
  const placeOf = (item: Queued) => places.get(item) ?? { number: 0, batch: 0 };
  const sinceLastTaken = (): Undecided[] =>
    [...undecided.values()].filter(({ item }) => placeOf(item).number > lastTaken);

  return {
    all: (): Undecided[] => [...undecided.values()],
    proven: (): Undecided[] => [...undecided.values()].filter(({ isProven }) => isProven),
    forget: (item: Queued): void => void undecided.delete(item),
    add: (refusal: Undecided): void => void undecided.set(refusal.item, { ...refusal, sentBefore: sent }),

    /** The next run gets past these. It is only a few more each time, so that a real quota is not hammered. */
    toRemember: (): Undecided[] =>
      sinceLastTaken()
        .filter(({ isRepeat }) => !isRepeat)
        .slice(0, IN_A_ROW),

    noteLeaving(items: readonly Queued[]): void {
      const batch = sent;
      for (const item of items) places.set(item, { number: ++sent, batch });
    },

    /** One that was on another lane at the same time proves nothing: it may have got the last of the quota. */
    noteTaken(item: Queued): void {
      const { number, batch } = placeOf(item);
      lastTaken = Math.max(lastTaken, number);
      for (const each of undecided.values())
        each.isProven ||= number > each.sentBefore || batch === placeOf(each.item).batch;
    },

    /** Why no more should be offered, if that is so. */
    reasonToStop(): MailmarksError | undefined {
      const fresh = sinceLastTaken().filter(({ isRepeat }) => !isRepeat);
      const counts = new Map<string, number>();
      for (const { reason } of fresh) {
        const count = (counts.get(wordingOf(reason)) ?? 0) + 1;
        counts.set(wordingOf(reason), count);
        if (count < IN_A_ROW && fresh.length < IN_ANY_WORDS) continue;
        const until = new Date(Date.now() + PAUSE_MS).toISOString();
        return new MailmarksError('limit-reached', `Several messages in a row were refused: ${reason}`, {
          advice: ADVICE,
          until,
        });
      }
      return undefined;
    },

    /** With nothing left to send: why the undecided ones should wait rather than be set aside, if that is so. */
    reasonToWait(): MailmarksError | undefined {
      const repeat = sinceLastTaken().find(({ isRepeat }) => isRepeat);
      const message = `The last messages were refused again: ${repeat?.reason}`;
      return repeat && new MailmarksError('server-busy', message, { advice: ADVICE });
    },
  };
}
