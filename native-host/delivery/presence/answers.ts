import { isSameFolder } from '../../protocol/folders.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';

/** What the copies of a message come to. All of this is pure. */

export type Answer =
  /** Its id or its header was found. Whether it is whole, only `Inspector` finds out. */
  | { is: 'present'; copy: Copy }
  /** The only copies in use were read back, and are not whole. */
  | { is: 'damaged'; copy: Copy }
  | { is: 'discarded' }
  | { is: 'missing' }
  /** SMTP, with no IMAP beside it. */
  | { is: 'unknown' };

/** The copies that the user has not thrown away. `meant` is the folder that the message was to go to. */
export function liveCopies(copies: readonly Copy[], meant: string): Copy[] {
  return copies.filter(
    ({ path, role, isDeleted }) => !isDeleted && ((role !== 'trash' && role !== 'junk') || isSameFolder(path, meant)),
  );
}

export function answerFrom(sound: readonly Copy[], damaged: () => readonly Copy[], meant: string): Answer {
  const live = liveCopies(sound, meant);
  const best = live.find(({ isOurs }) => isOurs) ?? live[0];
  if (best) return { is: 'present', copy: best };
  return absenceOf(sound.length > 0, damaged(), meant);
}

/** What to say of a message that has no sound copy in use. */
export function absenceOf(
  isDiscarded: boolean,
  damaged: readonly Copy[],
  meant: string,
): Exclude<Answer, { is: 'unknown' }> {
  const [copy] = liveCopies(damaged, meant);
  return copy ? { is: 'damaged', copy } : { is: isDiscarded ? 'discarded' : 'missing' };
}

/** The live copies that no delivery to one of the `others` accounts for. A view adds nothing to a real folder. */
export function unexplained(live: readonly Copy[], others: readonly string[]): Copy[] {
  const real = live.filter(({ role }) => role !== 'all');
  return (real.length > 0 ? real : live).filter(({ path }) => !others.some((other) => isSameFolder(other, path)));
}

/** `me` and `me@example.net` can be one login. Two whole addresses are two. */
export function mayBeSameUser(a: string, b: string): boolean {
  const [first, second] = [a.toLowerCase(), b.toLowerCase()];
  return first === second || first.split('@')[0] === second || first === second.split('@')[0];
}
