import type { Ledger } from '../../store/mail/ledger.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import type { Outgoing } from '../destination.ts';
import type { Contents, Question } from './contents.ts';
import type { ReadBack } from './read-back.ts';

/**
 * Two different messages can share a header, as a letter and its copy from a mailing list do. The first to ask takes a
 * look-alike by its header. When a second one finds none left, the contents decide whose each is.
 */

type Taken = Copy & { takenFor: string };

/** The look-alikes that others have taken, and that may be this message's. Second copies of it have no better claim. */
export function disputedLookAlikes({ index, hasOthers }: Contents, question: Question, isPerFolder: boolean): Taken[] {
  const fingerprint = hasOthers ? question.fingerprint?.() : undefined;
  return (fingerprint ? index.takenLookAlikes(fingerprint) : []).filter(
    ({ path, takenFor }) => !takenFor.startsWith(question.id.slice(0, 40)) && (!isPerFolder || path === question.meant),
  );
}

/** Gives the message the look-alike that it equals, if any. Returns the ids that have lost theirs, and must ask again. */
export async function settleDispute(
  { id, bytes }: Outgoing,
  disputed: readonly Taken[],
  { index, ledger, readBack }: { index: Contents['index']; ledger: Ledger; readBack: ReadBack },
  proved: Set<string>,
): Promise<string[]> {
  const isProved = (other: string): boolean =>
    proved.has(other) || ledger.withId(other).some(({ checked, fingerprint }) => fingerprint && checked === 'compared');
  const pairs = disputed.filter(({ takenFor }) => !isProved(takenFor)).map((copy) => ({ copy, original: bytes }));
  const losers: string[] = [];
  for await (const [{ copy }, answer] of readBack.compare(pairs)) {
    const isOwn = !(answer instanceof Error) && answer.isSame && !proved.has(id);
    if (isOwn) proved.add(id);
    index.takeFor(copy, isOwn ? id : '');
    if (copy.takenFor) losers.push(copy.takenFor);
  }
  return losers;
}
