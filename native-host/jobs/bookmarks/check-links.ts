import { readAuthority } from '../../accounts/access.ts';
import { openJournal } from '../../library/articles/link-journal.ts';
import { urlKey } from '../../protocol/bookmark.ts';
import type { Problem } from '../../protocol/errors.ts';
import { DAY } from '../../protocol/limits.ts';
import { type CheckSummary, LINK_STATUSES, type LinkCheck } from '../../protocol/links.ts';
import type { Selection } from '../../protocol/results.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { reasonToStop } from '../../run/summary.ts';
import { steadyNow } from '../../store/core/clock.ts';
import { withLock } from '../../store/core/locks.ts';
import {
  finishChecks,
  linkHistories,
  pauseSite,
  sitePauses,
  unfinishedChecks,
} from '../../store/library/link-checks.ts';
import { type Checking, checkEach } from '../../web/check.ts';
import type { ReaderOptions } from '../../web/reader.ts';
import { selectedBookmarks } from './listing.ts';

export interface CheckRequest extends Selection {
  private?: boolean;
  keepText?: boolean;
  /** Sites are asked, but nothing is marked, kept or sent. */
  dryRun?: boolean;
}

export type Web = Pick<Checking, 'network' | 'intervalMs' | 'timeoutMs'> & { reader?: ReaderOptions };

export interface CheckResult extends CheckSummary {
  checks: LinkCheck[];
}

/** What a stopped run saw longer ago than this is checked again. */
const RESUMED_WITHIN_MS = 2 * DAY;

const OFFLINE = 'Nothing was marked, since hardly any site answered. This computer may be offline.';

function tallied(checks: readonly LinkCheck[]): Pick<CheckSummary, 'counts' | 'unconfirmed'> {
  const withStatus = (wanted: string) => checks.filter(({ status }) => status === wanted);
  const counts = Object.fromEntries(LINK_STATUSES.map((status) => [status, withStatus(status).length]));
  const missed = linkHistories(withStatus('gone').map(({ url }) => urlKey(url)));
  return {
    counts: counts as CheckSummary['counts'],
    unconfirmed: [...missed.values()].filter(({ state }) => state !== 'gone').length,
  };
}

/** Checks the links of a selection, or carries on with a check that was stopped. One runs at a time, to keep its pace. */
export function checkLinks(request: CheckRequest, run: Run, web: Web = {}): Promise<CheckResult> {
  const onWait = (): void => run.report({ done: 0, note: 'Waiting for another check to end' });
  return withLock('check links', () => checkSelection(request, run, web), { signal: run.signal, onWait });
}

async function checkSelection(request: CheckRequest, run: Run, web: Web): Promise<CheckResult> {
  const { dryRun } = request;
  const bookmarks = selectedBookmarks(request);
  const urls = bookmarks.map(({ url }) => url);
  const seen = new Map<string, LinkCheck>();
  const report = (): void => run.report({ done: seen.size, total: urls.length });
  const text = request.keepText
    ? (await import('./keep-texts.ts')).keepTexts(bookmarks, { ...run, report }, { ...web.reader, dryRun })
    : undefined;

  const unfinished = unfinishedChecks(steadyNow() - RESUMED_WITHIN_MS);
  for (const url of urls) {
    const check = unfinished.get(urlKey(url));
    if (check && !text?.isWanted(url)) seen.set(url, check);
  }
  const notices =
    seen.size > 0 ? [`Carried on after ${counted(seen.size, 'link')} that a stopped check had seen.`] : [];
  const left = urls.filter((url) => !seen.has(url));
  const journal = openJournal(left);
  let stopped: Problem | undefined;
  try {
    report();
    await checkEach(left, {
      ...web,
      signal: run.signal,
      ca: run.caFile && readAuthority(run.caFile),
      allowsPrivate: request.private ?? false,
      pauses: sitePauses(),
      onPause: pauseSite,
      text,
      async onChecked(checked) {
        seen.set(checked.check.url, checked.check);
        if (!dryRun) journal.add(checked);
        report();
        await text?.add(checked);
      },
    });
  } catch (error) {
    stopped = reasonToStop(error, run.signal);
  }
  const texts = await text?.close();
  journal.commit();
  if (!stopped && journal.seemsOffline()) notices.push(OFFLINE);
  if (!stopped && !dryRun) finishChecks(urls.map(urlKey));

  const checks = urls.flatMap((url) => seen.get(url) ?? []);
  stopped ??= texts?.stopped;
  return { checks, ...tallied(checks), texts, notices: [...notices, ...(texts?.notices ?? [])], stopped };
}
