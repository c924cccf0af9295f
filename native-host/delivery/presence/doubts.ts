import { isSameFolder } from '../../protocol/folders.ts';
import { BOOKMARKS, type Ledger, type Unsettled } from '../../store/mail/ledger.ts';
import type { Target } from '../target.ts';
import { liveCopies, unexplained } from './answers.ts';
import type { Contents } from './contents.ts';
import type { MailboxReader } from './reader.ts';

/** Attempts that were cut short. Those of the other kind may be under way in another process. */
export function doubtsOf(ledger: Ledger, { kind }: Target): Unsettled[] {
  return ledger.unsettled().filter(({ folder }) => (folder === BOOKMARKS) === (kind === 'bookmarks'));
}

/** SMTP has none. */
export const positionsOf = (doubts: readonly Unsettled[]): string[] =>
  [...new Set(doubts.map(({ position }) => position))].filter(Boolean);

/** The paths of the other folders that a message was delivered to. */
export function otherDeliveries(ledger: Ledger, contents: Contents, id: string, folder: string): string[] {
  return ledger
    .withId(id)
    .filter(
      (entry) => entry.folder !== folder && entry.state === 'delivered' && (entry.basis === 'sent' || entry.upload),
    )
    .map((entry) => contents.pathOf(entry.folder));
}

function hasArrived(ledger: Ledger, contents: Contents, entry: Unsettled, mayHaveMoved: boolean): boolean {
  const { id, folder } = entry;
  const meant = contents.pathOf(folder);
  const live = liveCopies(contents.copiesOf({ id, meant, entry, isStamped: () => true }), meant);
  if (live.some(({ path }) => isSameFolder(path, meant))) return true;
  return mayHaveMoved && unexplained(live, otherDeliveries(ledger, contents, id, folder)).length > 0;
}

/** Decides which attempts arrived. Returns how many go again although they may have. */
export function settleDoubts(ledger: Ledger, doubts: readonly Unsettled[], contents: Contents | undefined): number {
  let blind = 0;
  ledger.transaction(() => {
    let left = doubts.filter(({ state }) => state !== 'delivered');
    // One message can be on its way to two folders. The copy in one must be accounted for before the other is judged.
    for (const mayHaveMoved of [false, true]) {
      left = left.filter((doubt) => {
        const isThere = contents && hasArrived(ledger, contents, doubt, mayHaveMoved);
        if (isThere) ledger.record(doubt.folder, [doubt.id], 'delivered', { route: doubt.route });
        return !isThere;
      });
    }
    for (const { folder, id, position } of left.filter(({ state }) => state === 'in-doubt')) {
      ledger.doubt(folder, id);
      if (!contents || !position) blind++;
    }
  });
  return blind;
}

/** A killed connection can finish its work late. So look once more after sending again, and remove our repeat. */
export async function closeDoubts(ledger: Ledger, doubts: readonly Unsettled[], reader?: MailboxReader): Promise<void> {
  for (const folder of new Set(doubts.map((doubt) => doubt.folder))) {
    const settled = doubts.filter((doubt) => doubt.folder === folder && doubt.state !== 'in-doubt');
    const positions = positionsOf(settled);
    if (positions.length > 0) await reader?.removeRepeats(positions, new Set(settled.map(({ id }) => id)));
    ledger.transaction(() => {
      for (const { id } of settled) ledger.closeDoubt(folder, id);
    });
  }
}
