import { MailmarksError } from '../protocol/errors.ts';
import { counted, grouped } from '../protocol/wording.ts';
import type { Finding } from './presence/inspector.ts';

/** What the user is told of damaged copies, by every job that finds or replaces them. */

/** So many are named in notices. The results list more. */
const NAMED = 20;

export function describeReplaced(count: number, movedTo?: string): string {
  return movedTo
    ? `Moved ${counted(count, 'damaged file')} to ${movedTo}, to make way for a whole copy. Delete what is there once you have looked at it.`
    : `Sent ${counted(count, 'message')} again, since the copy was damaged. The damaged copy stays until you delete it; it is the one that was stored first.`;
}

export const arrivedDamagedTwice = (count: number): MailmarksError =>
  new MailmarksError(
    'damaged-mail',
    `${counted(count, 'message')} arrived damaged twice, and will not be sent a third time.`,
    {
      advice:
        'Keep the original. Once the destination stores mail whole again, delete the damaged copies there and run `mailmarks verify --repair`.',
    },
  );

/** One sentence for each of the first few, and one for the rest. */
export function nameEach(labels: readonly string[], sentenceFor: (label: string) => string): string[] {
  const more = labels.length - NAMED;
  return [
    ...labels.slice(0, NAMED).map(sentenceFor),
    ...(more > 0 ? [`The same goes for ${grouped(more)} more.`] : []),
  ];
}

export const describeUnchecked = (label: string): string =>
  `${label} does not match its id and could not be checked, since no original is at hand. Tagged or rewritten mail looks like that, and so does damage.`;

/** Names the copies that could be shown neither whole nor damaged. */
export function describeDoubts(findings: readonly Finding[]): string[] {
  const labels = (is: Finding['is']): string[] => findings.flatMap((each) => (each.is === is ? each.label : []));
  return [
    ...nameEach(labels('unchecked'), describeUnchecked),
    ...nameEach(labels('unread'), (label) => `A copy could not be read back from ${label}`),
  ];
}
