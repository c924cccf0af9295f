import type { Problem } from './errors.ts';
import type { Summary } from './results.ts';
import { counted, grouped } from './wording.ts';

export const LINK_STATUSES = ['alive', 'moved', 'gone', 'unknown', 'skipped'] as const;
export type LinkStatus = (typeof LINK_STATUSES)[number];

/** A link as one check saw it. */
export interface LinkCheck {
  url: string;
  status: LinkStatus;
  movedTo?: string;
  /** Why it is neither alive nor moved. */
  reason?: string;
}

export interface CheckSummary {
  counts: Record<LinkStatus, number>;
  /** Those seen as gone that the library does not mark so yet. */
  unconfirmed: number;
  /** The messages that carry kept text. */
  texts?: Summary;
  notices: string[];
  stopped?: Problem;
}

export function describeCheck({ counts, unconfirmed, texts }: CheckSummary, dryRun = false): string[] {
  const kept = texts ? texts.total - texts.skipped : 0;
  const seen = LINK_STATUSES.filter((status) => counts[status] > 0);
  return [
    seen.length > 0
      ? `${seen.map((status) => `${grouped(counts[status])} ${status}`).join(', ')}.`
      : 'No link was checked.',
    unconfirmed > 0 &&
      `${counted(unconfirmed, 'link')} will be marked as gone if a check on another day finds the same.`,
    texts &&
      (kept > 0 ? `${dryRun ? 'Would keep' : 'Kept'} the text of ${counted(kept, 'page')}.` : 'There was no new text.'),
    !dryRun && texts?.waiting && `${grouped(texts.waiting)} still to be mailed.`,
  ].filter((line) => typeof line === 'string');
}

/** The Wayback Machine opens the copy nearest to the date, or without one its latest. */
export function waybackUrl(url: string, added: string | null): string {
  return `https://web.archive.org/web/${added ? `${added.replace(/\D/g, '').slice(0, 14)}/` : ''}${url}`;
}
