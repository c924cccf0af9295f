import type { LinkCheck } from '../../protocol/links.ts';
import type { Checked } from '../../web/check.ts';
import { recordChecks } from './link-history.ts';

/** When so many secure sites fail and none answers, the fault is at this end. */
const WITNESSES = 5;
const COMMIT_MS = 1000;

const secureSiteOf = (url: string): string | undefined => (/^https:/i.test(url) ? URL.parse(url)?.host : undefined);

/**
 * Records a run's checks as they come, but only once it is clear that the internet is there. A hotel's sign-in page
 * can answer for any plain site, though for no secure one, so it is a secure site's answer that counts.
 */
export function openJournal(urls: readonly string[]) {
  const failedSites = new Set<string>();
  const unheard = new Set(urls.filter(secureSiteOf));
  const mayBeOffline = new Set([...unheard].map(secureSiteOf)).size >= WITNESSES;
  let pending: LinkCheck[] = [];
  let committedAt = -Infinity;
  let isOnline = false;
  let [asked, answered] = [0, 0];

  const isBelieved = (): boolean => isOnline || !mayBeOffline || (unheard.size === 0 && failedSites.size < WITNESSES);

  function commit(): void {
    if (!isBelieved()) return;
    recordChecks(pending);
    pending = [];
    committedAt = performance.now();
  }

  return {
    add({ check, isAnswered }: Checked): void {
      unheard.delete(check.url);
      if (check.status === 'skipped') return;
      const site = secureSiteOf(check.url);
      if (site && isAnswered) isOnline = true;
      else if (site && check.status === 'unknown') failedSites.add(site);
      asked++;
      if (!isAnswered && check.status === 'unknown') return;
      answered++;
      pending.push(check);
      if (performance.now() - committedAt >= COMMIT_MS) commit();
    },
    commit,
    /** At the end of a run: nothing of it was recorded. */
    seemsOffline: (): boolean => !isBelieved() || (asked > 0 && answered === 0),
  };
}
