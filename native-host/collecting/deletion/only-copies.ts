import { rmSync } from 'node:fs';
import type { Delivery } from '../../delivery/deliver.ts';
import { keptPath } from '../../delivery/kept.ts';
import { mailOfFile } from '../../delivery/mail.ts';
import { setAside } from '../../delivery/set-aside.ts';
import { ledgerFolder } from '../../delivery/target.ts';
import { toProblem } from '../../protocol/errors.ts';
import type { Summary } from '../../protocol/results.ts';
import { shorten } from '../../protocol/wording.ts';
import { emptySummary, tally, tallyRefusal } from '../../run/summary.ts';

const DAMAGED = 'It arrived damaged, and its source no longer has it.';

/**
 * Some POP3 servers drop a message as it is fetched, so nothing can be compared first. Such mail waits in `kept/`, and
 * its file goes only once the copy has been read back whole. If the copy is damaged, the mail is set aside, which lasts.
 * Returns what that changes in the counts.
 */
export async function proveOnlyCopies(ids: readonly string[], delivery: Delivery): Promise<Summary> {
  const { presence, target } = delivery;
  const summary = emptySummary();
  function* pairs() {
    for (const id of ids) {
      const [answer, entry] = [presence.locateLeaving(id, false), presence.ledger.find(ledgerFolder(target), id)];
      const message = answer.is === 'present' && answer.copy.isOurs && mailOfFile(keptPath(id), id, target.below);
      if (message && entry) yield { message, entry, copy: answer.copy, original: message.bytes };
    }
  }
  try {
    if (ids.length > 0) await delivery.lookAfresh(ids);
    const reading = ids.length > 0 ? presence.reading() : undefined;
    for await (const [held, answer] of reading?.readBack.compare(pairs()) ?? []) {
      if (answer instanceof Error) continue;
      const { message } = held;
      reading?.inspector.noteComparison(held, answer.stored, answer.isSame);
      if (!answer.isSame) {
        const refusal = { label: shorten(message.label(), 200), reason: DAMAGED };
        setAside(target, message, refusal);
        presence.noteRefusal(message.id, refusal);
        tally(summary, 'delivered', -1);
        tallyRefusal(summary, { id: message.id, ...refusal });
      }
      rmSync(keptPath(message.id), { force: true });
    }
    reading?.inspector.save();
    return summary;
  } catch (error) {
    return { ...summary, stopped: toProblem(error) };
  }
}
