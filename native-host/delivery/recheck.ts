import type { Access } from '../run/run.ts';
import { ledgerOf } from '../store/ledger.ts';
import { ledgerFolder, openDestination, type Target } from './target.ts';

/**
 * Before a source loses messages on the ledger's word: is the folder that they went to still the same folder? If it
 * has been deleted or rebuilt, those that are not in it now are waiting again. Mail that was merely moved out of a
 * folder does not count as lost, since that is what people do with mail.
 */
export async function recheckDelivered(target: Target, ids: readonly string[], access: Access): Promise<void> {
  if (target.mailbox.protocol === 'smtp') return;
  const [ledger, shelf] = [ledgerOf(target.mailbox.identity), ledgerFolder(target, [])];
  const destination = await openDestination(target, access);
  try {
    const { inspect } = destination;
    if (!inspect) return;
    ledger.noteGeneration(shelf, await inspect.generation([]));
    const unsure = ids.filter((id) => ledger.find(shelf, id)?.outlived);
    const present = unsure.length > 0 ? await inspect.listAll([]) : undefined;
    ledger.transaction(() => {
      for (const id of unsure) ledger.record(shelf, [id], present?.has(id) ? 'delivered' : 'waiting');
    });
  } finally {
    destination.close();
  }
}
