import type { EditSummary } from '../protocol/library.ts';
import { counted, grouped } from '../protocol/wording.ts';
import { countsLine, finish, type Sending } from './running.ts';

export const entriesCounted = (count: number): string => counted(count, 'entry', 'entries');

/** Prints what a change did to the library, and what became of its message. `done` is like "Changed". */
export function finishChange(options: Sending, summary: EditSummary, done: string, remarks: string[] = []): void {
  const { matched, changed, change, total, delivered } = summary;
  const rest = matched > changed ? ` The other ${grouped(matched - changed)} needed no change.` : '';
  const nothing = matched > 0 ? `Nothing to change in the ${entriesCounted(matched)} found.` : 'Nothing matches.';
  finish(options, summary, () =>
    changed === 0
      ? [nothing]
      : [
          `${done} ${entriesCounted(changed)}.${rest}`,
          delivered === total
            ? `That went in ${counted(total, 'message')}.`
            : `Messages that tell your other computers: ${countsLine(summary, 'sent')}`,
          ...(change ? [`To take it back, run \`mailmarks undo ${change}\`.`] : []),
          ...remarks,
        ],
  );
}
