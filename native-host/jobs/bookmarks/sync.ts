import type { Mailbox } from '../../accounts/mailbox.ts';
import { paceOf, secondsFor } from '../../delivery/pacing.ts';
import { destinationOf } from '../../delivery/target.ts';
import type { Reading } from '../../importing/reading.ts';
import { bookmarkMailbox } from '../../library/home.ts';
import { libraryEntry } from '../../library/merge.ts';
import { enqueue, leaveWaiting, sendBookmarks, waitingBookmarks } from '../../library/sending.ts';
import { inherit, type Plan, planSync } from '../../library/sync-plan.ts';
import { toProblem } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { SyncSummary } from '../../protocol/results.ts';
import type { Settings } from '../../protocol/settings.ts';
import type { Run } from '../../run/run.ts';
import { emptySummary, tally } from '../../run/summary.ts';
import { type HistoryEntry, historyOf } from '../../store/history.ts';
import { loadSettings } from '../../store/settings.ts';
import { blocksSending, pullFirst, riskOfRepeats } from './pull-first.ts';

export interface SyncRequest {
  reading: Reading;
  to?: string;
  prefix?: string;
  /** Positions in the source, from 0. */
  start?: number;
  count?: number;
  dryRun?: boolean;
  /** Also sends what earlier runs left waiting. */
  includeWaiting?: boolean;
  /** Returns a preview instead of sending when there are many new bookmarks. */
  askIfMany?: boolean;
}

/** Mails the bookmarks that the destination does not have yet. */
export async function syncBookmarks(request: SyncRequest, run: Run): Promise<SyncSummary> {
  const settings = loadSettings();
  const mailbox = bookmarkMailbox(settings, request.to);
  const { reading, start = 0, count = Infinity } = request;
  const chosen = reading.bookmarks.slice(start, start + count);
  const history = historyOf(destinationOf(mailbox));

  function makePlan(): Plan {
    const plan = planSync(chosen, start, history, settings.bookmarks.excludedFolders);
    const own = new Set([...plan.unfinished, ...plan.fresh].map(({ id }) => id));
    const earlier = request.includeWaiting ? waitingBookmarks(mailbox, settings).filter(({ id }) => !own.has(id)) : [];
    const prefixed = (entry: HistoryEntry) => ({ ...entry, prefix: request.prefix ?? entry.prefix });
    return { ...plan, unfinished: [...plan.unfinished, ...earlier].map(prefixed), fresh: plan.fresh.map(prefixed) };
  }

  const first = makePlan();
  const pulled = first.fresh.length + first.unfinished.length > 0 ? await pullFirst(mailbox, run) : { hasNews: false };
  const plan = pulled.hasNews ? makePlan() : first;
  const { unfinished, fresh } = plan;
  if (!request.dryRun) inherit(history, plan.inherited);
  const summary = summarise(plan, reading, { start, count: chosen.length });
  summary.eligible = unfinished.length + fresh.length;

  const risk = riskOfRepeats(mailbox, fresh, pulled);
  if (request.dryRun || (request.askIfMany && fresh.length > LIMITS.withoutApproval)) {
    if (risk) summary.notices.push(risk.message);
    return withPreview(summary, [...unfinished, ...fresh], mailbox, settings, run);
  }
  const blocker = pulled.problem && blocksSending(mailbox, pulled.problem) ? pulled.problem : undefined;
  const mustAsk = risk && !run.approved;
  const entries = mustAsk ? [] : enqueue(mailbox, unfinished, fresh.map(withLibraryTags));
  if (blocker || mustAsk) {
    leaveWaiting(mailbox, summary.eligible, summary, blocker ?? toProblem(risk));
  } else {
    if (pulled.problem)
      summary.notices.push(`The mailbox could not be read first, so it may get some twice. ${pulled.problem.message}`);
    await sendBookmarks(mailbox, entries, summary, run, { isUnreadable: Boolean(pulled.problem) });
  }
  return summary;
}

/** A renamed bookmark brings its old tags along, which must not push out those added in the library since. */
function withLibraryTags(entry: HistoryEntry): HistoryEntry {
  const { record } = entry;
  const tags = record.tags && libraryEntry(record.url)?.tags;
  return tags && record.tags?.every((tag) => tags.includes(tag)) ? { ...entry, record: { ...record, tags } } : entry;
}

function summarise(plan: Plan, reading: Reading, range: SyncSummary['range']): SyncSummary {
  const end = range.start + range.count;
  const toTheEnd = end === reading.bookmarks.length;
  const unread = reading.skipped.filter(({ position }) => position >= range.start && (position < end || toTheEnd));
  const skippedEntries = [...unread, ...plan.skipped].sort((a, b) => a.position - b.position);
  const summary = { ...emptySummary(), eligible: 0, inSource: reading.bookmarks.length, range, skippedEntries };
  summary.notices.push(...reading.notices);
  tally(summary, 'skipped', skippedEntries.length);
  tally(summary, 'alreadyDelivered', plan.alreadyDelivered);
  return summary;
}

function withPreview(
  summary: SyncSummary,
  entries: HistoryEntry[],
  mailbox: Mailbox,
  settings: Settings,
  run: Run,
): SyncSummary {
  const going = entries.filter(({ state }) => state !== 'refused');
  tally(summary, 'waiting', going.length);
  tally(summary, 'skipped', entries.length - going.length);
  const seconds = secondsFor(paceOf(mailbox, settings, run.limits), going.length);
  return { ...summary, preview: { seconds, bookmarks: going.map(({ record: { title, url } }) => ({ title, url })) } };
}
