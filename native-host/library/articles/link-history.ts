import { urlKey } from '../../protocol/bookmark.ts';
import type { LinkCheck } from '../../protocol/links.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { store } from '../../store/core/store.ts';
import { type LinkHistory, linkHistories, putLinkHistory } from '../../store/library/link-checks.ts';

/** Two checks on either side of midnight see the same outage. */
const LEAST_APART_MS = 12 * 3_600_000;

const UNMARKED: LinkHistory = { state: null, movedTo: null, missedAt: null, missedOn: null };

/** A link is gone once it was seen so on two days, with no sign of life in between. A failure says nothing. */
function historyAfter(before: LinkHistory, { status, movedTo }: LinkCheck, at: number, day: string): LinkHistory {
  if (status === 'alive') return UNMARKED;
  if (status === 'moved') return { ...UNMARKED, state: 'moved', movedTo: movedTo ?? null };
  if (status !== 'gone' || before.state === 'gone') return before;
  if (before.missedAt === null) return { ...UNMARKED, missedAt: at, missedOn: day };
  return day !== before.missedOn && at - before.missedAt >= LEAST_APART_MS ? { ...before, state: 'gone' } : before;
}

export function recordChecks(checks: readonly LinkCheck[]): void {
  if (checks.length === 0) return;
  store().transaction(() => {
    const [at, day] = [steadyNow(), new Date().toDateString()];
    const histories = linkHistories(checks.map(({ url }) => urlKey(url)));
    for (const check of checks) {
      const url = urlKey(check.url);
      putLinkHistory(url, historyAfter(histories.get(url) ?? UNMARKED, check, at, day), check, at);
    }
  });
}
