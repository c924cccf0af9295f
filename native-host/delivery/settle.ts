import { BOOKMARKS, type Ledger, type Unsettled } from '../store/ledger.ts';
import type { Destination } from './destination.ts';
import type { Target } from './target.ts';

/** Attempts of the other kind may be under way in another process, and are none of our business. */
export function unsettledFor(ledger: Ledger, { kind }: Target): Unsettled[] {
  return ledger.unsettled().filter(({ shelf }) => (shelf === BOOKMARKS) === (kind === 'bookmarks'));
}

function* byShelf(rows: readonly Unsettled[]): Generator<{ rows: Unsettled[]; marks: string[] }> {
  for (const shelf of new Set(rows.map((row) => row.shelf))) {
    const own = rows.filter((row) => row.shelf === shelf);
    yield { rows: own, marks: [...new Set(own.map((row) => row.mark))].filter(Boolean) };
  }
}

/** Asks the destination about attempts that were cut short. Returns how many go again without its knowing. */
export async function settleDoubts(ledger: Ledger, target: Target, destination: Destination): Promise<number> {
  let blind = 0;
  for (const { rows, marks } of byShelf(unsettledFor(ledger, target))) {
    const arrived = await destination.inspect?.findArrived(marks);
    ledger.transaction(() => {
      for (const { shelf, id, state, mark } of rows) {
        if (state === 'delivered') continue;
        if (arrived?.has(id)) {
          ledger.record(shelf, [id], 'delivered');
        } else if (state === 'in-doubt') {
          ledger.doubt(shelf, id);
          if (!arrived || !mark) blind++;
        }
      }
    });
  }
  return blind;
}

/** A killed connection can finish its work late. So look once more after sending again, and remove our repeat. */
export async function closeDoubts(ledger: Ledger, target: Target, destination: Destination): Promise<void> {
  for (const { rows, marks } of byShelf(unsettledFor(ledger, target).filter(({ state }) => state !== 'in-doubt'))) {
    const arrived = await destination.inspect?.removeRepeats(marks, new Set(rows.map(({ id }) => id)));
    ledger.transaction(() => {
      for (const { shelf, id, state } of rows) {
        if (state !== 'delivered' && arrived?.has(id)) ledger.record(shelf, [id], 'delivered');
        ledger.closeDoubt(shelf, id);
      }
    });
  }
}
