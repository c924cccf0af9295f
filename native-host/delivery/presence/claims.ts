import type { Bytes } from '../../mail/bytes.ts';
import { shortHash } from '../../mail/header.ts';
import { groupBy } from '../../run/groups.ts';
import type { Ledger } from '../../store/mail/ledger.ts';
import type { View } from './decisions.ts';

/** A message, and the id that it would go under. An id header is only a claim: it outlasts an edit of the message. */
export interface Claim {
  id: string;
  /** The `mailId` of its bytes. */
  hash: string;
  bytes: Bytes;
}

/**
 * Those whose id stands for another message at the destination. Hashes settle nearly all. Tagged and rewritten mail
 * does not match its id either, so for the rest the copies under that id are read.
 */
export async function withTakenIds<Each extends Claim>(
  claims: readonly Each[],
  otherIdOf: (claim: Each) => string,
  ledger: Ledger,
  { contents, reading }: Readonly<View>,
): Promise<Set<Each>> {
  const recorded = groupBy(ledger.digestsOf(claims.map(({ id }) => id)), ([id]) => id);
  const isProved = ({ id, hash }: Claim): boolean => shortHash(id) === shortHash(hash);
  const hasOtherId = (claim: Each): boolean => (contents?.index.withId(otherIdOf(claim)).length ?? 0) > 0;
  const unproved = claims.filter(
    (claim) => !(recorded.get(claim.id)?.some(([, digest]) => digest === shortHash(claim.hash)) ?? isProved(claim)),
  );
  // It has been copied under the other id before, and the user may have deleted its namesake since.
  const known = new Set(unproved.filter(hasOtherId));
  const open = unproved.filter((claim) => !known.has(claim));
  const pairs = open.flatMap((claim) =>
    (contents?.index.withId(claim.id) ?? [])
      .filter(({ isDamaged }) => !isDamaged)
      .map((copy) => ({ claim, copy, original: claim.bytes, rule: isProved(claim) ? 'subject' : 'identity' }) as const),
  );
  // With no copy to read, a message that matches its id has the better right to it.
  const taken = new Set([
    ...known,
    ...open.filter((claim) => recorded.has(claim.id) && !isProved(claim)),
    ...pairs.map(({ claim }) => claim),
  ]);
  for await (const [{ claim }, answer] of reading?.readBack.compare(pairs) ?? [])
    if (!(answer instanceof Error) && answer.isSame) taken.delete(claim);
  return taken;
}
