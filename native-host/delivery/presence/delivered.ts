import { isSameFolder } from '../../protocol/folders.ts';
import type { Entry, Ledger } from '../../store/mail/ledger.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import { isMigration } from '../target.ts';
import { absenceOf, liveCopies, unexplained } from './answers.ts';
import type { Contents, Question } from './contents.ts';
import { otherDeliveries } from './doubts.ts';
import { wasDamaged } from './judgement.ts';

/** The copies that stand for one delivery, whether live or discarded. */
export function copiesDelivered(
  ledger: Ledger,
  contents: Contents,
  entry: Entry,
  more: Partial<Question> & Pick<Question, 'meant'>,
): Copy[] {
  const fingerprint = () => entry.fingerprint ?? undefined;
  const copies = contents.copiesOf({ id: entry.id, entry, fingerprint, isPerFolder: isMigration(entry), ...more });
  const isInPlace = ({ path }: Copy): boolean => path === more.meant || isSameFolder(path, more.meant);
  // An upload into two folders is two deliveries, and the copy of one does not stand for the other.
  const needsItsOwn = entry.upload && !more.isLeaving && !copies.some(isInPlace);
  return needsItsOwn ? unexplained(copies, otherDeliveries(ledger, contents, entry.id, entry.folder)) : copies;
}

/** The one copy that a delivery to the folder at `meant` has become. */
export function copyFor(ledger: Ledger, contents: Contents, entry: Entry, meant: string) {
  const copies = copiesDelivered(ledger, contents, entry, { meant });
  const live = liveCopies(copies, meant);
  const copy =
    live.find(({ path }) => path === meant) ??
    (live.length > 0 ? unexplained(live, otherDeliveries(ledger, contents, entry.id, entry.folder))[0] : undefined);
  if (copy) return { is: 'present', copy } as const;
  return absenceOf(
    copies.length > live.length && !wasDamaged(entry),
    copiesDelivered(ledger, contents, entry, { meant, isDamaged: true }),
    meant,
  );
}

/** There is no record of this delivery, and more copies with its id lie elsewhere than the other deliveries explain. */
export function seemsMoved(
  ledger: Ledger,
  contents: Contents,
  { id, folder }: Pick<Entry, 'id' | 'folder'>,
  meant: string,
): boolean {
  const copies = contents.copiesOf({ id, meant });
  if (copies.length === 0 || copies.some(({ path }) => path === meant) || ledger.find(folder, id)) return false;
  const others = otherDeliveries(ledger, contents, id, folder);
  const displaced = others.filter((other) => !copies.some(({ path }) => isSameFolder(path, other)));
  return unexplained(copies, others).length > displaced.length;
}
