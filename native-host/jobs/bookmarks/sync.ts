import type { Mailbox } from '../../accounts/mailbox.ts';
import { paceOf, secondsFor } from '../../delivery/pacing.ts';
import { destinationOf } from '../../delivery/target.ts';
import type { Reading } from '../../importing/reading.ts';
import { cutNotices, type Fresh } from '../../library/articles/attaching.ts';
import { approveMove, identifyHome, isMovingTo, moveNeedsApproval } from '../../library/log/change-mailbox.ts';
import { recordsIn } from '../../library/log/change-mailbox-plan.ts';
import { enqueue, leaveWaiting, sendBookmarks, waitingBookmarks } from '../../library/log/flush.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { lookAtFolder, lostFolderNotices } from '../../library/log/lost-folder.ts';
import { compareSource, rememberAdded, rememberSource, type Source } from '../../library/log/sources.ts';
import { libraryRecords } from '../../library/log/stored-entries.ts';
import { urlOf } from '../../library/model/records.ts';
import { followSources } from '../../library/model/source-diff.ts';
import { passOnLinks } from '../../library/pull/mailed-links/messages.ts';
import { blocksSending, pullFirst, riskOfRepeats } from '../../library/pull/pull-first.ts';
import { inherit, planSync } from '../../library/sync-plan.ts';
import { withSourceTexts } from '../../library/text/from-source.ts';
import { type Bookmark, urlKey } from '../../protocol/bookmark.ts';
import { type Problem, toProblem } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { Summary, SyncSummary } from '../../protocol/results.ts';
import type { Settings } from '../../protocol/settings.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { countOf, sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { store } from '../../store/core/store.ts';
import { type HistoryEntry, historyOf } from '../../store/library/history.ts';

export interface SyncRequest {
  reading: Reading;
  to?: string;
  prefix?: string;
  /** Positions in the source, from 0. */
  start?: number;
  count?: number;
  /** The digests of the keys of bookmarks that a browser saw change. */
  renamed?: string[];
  /** The source of which the reading has only a few bookmarks. */
  partOf?: string;
  /** The source, synced whole at other times, that has just gained these bookmarks. */
  addedTo?: string;
  dryRun?: boolean;
  /** Also sends what earlier runs left waiting. */
  includeWaiting?: boolean;
  /** Returns a preview instead of sending when there are many new bookmarks. */
  askIfMany?: boolean;
}

/** Each source without its excluded folders, and without the URLs that `--start` and `--count` leave out. */
function sourcesOf(
  { reading, partOf }: SyncRequest,
  chosen: Bookmark[],
  isExcluded: (folder: string[]) => boolean,
): Source[] {
  const urls = chosen.length < reading.bookmarks.length ? new Set(chosen.map(({ url }) => urlKey(url))) : undefined;
  return [...reading.bySource].map(([name, all]) => ({
    name: name || undefined,
    bookmarks: all.filter(({ url, folder }) => !isExcluded(folder) && (urls?.has(urlKey(url)) ?? true)),
    extent: name === partOf ? 'part' : reading.ownTables.has(all) ? 'export' : 'whole',
  }));
}

/** Compares the request with the history, and with what its sources held last time. It sends and queues nothing. */
function makePlan(request: SyncRequest, mailbox: Mailbox, settings: Settings, run: Run) {
  const { reading, start = 0, count = Infinity, renamed = [] } = request;
  const chosen = reading.bookmarks.slice(start, start + count);
  const history = historyOf(destinationOf(mailbox));
  const { excludedFolders } = settings.bookmarks;
  const destination = destinationOf(mailbox);
  const isExcluded = folderMatcher(excludedFolders);
  const changed = sourcesOf(request, chosen, isExcluded).flatMap(
    (source) => compareSource(source, destination, renamed.length > 0) ?? [],
  );
  const basic = planSync(chosen, start, history, excludedFolders);
  const texts = reading.textsOf(chosen, ({ folder }) => !isExcluded(folder));
  const urls = [
    ...new Set([...basic.fresh.map(urlOf), ...changed.flatMap(({ now }) => [...now.keys()]), ...texts.keys()]),
  ];
  const known = {
    library: libraryRecords(urls),
    sent: urls.length > 0 && history.hasOthers() ? recordsIn(history.all()) : undefined,
    renamed: new Set(renamed),
    now: Date.now(),
  };
  const { plan: followed, sources } = followSources(basic, changed, known);
  const planned = withSourceTexts(followed, texts, known.sent ?? known.library);

  const own = new Set([...planned.unfinished, ...planned.fresh].map(({ id }) => id));
  const takesWaiting = request.includeWaiting || (!run.automatic && isMovingTo(mailbox));
  const earlier = takesWaiting ? waitingBookmarks(mailbox, settings).filter(({ id }) => !own.has(id)) : [];
  const prefixed = (entry: Fresh): Fresh => ({ ...entry, prefix: request.prefix ?? entry.prefix });
  return {
    ...planned,
    unfinished: [...planned.unfinished, ...earlier].map(prefixed),
    fresh: planned.fresh.map(prefixed),
    range: { start, count: chosen.length },
    /** Of those that stay removed, how many a source shows for the first time. */
    keptOut: [...basic.removed].filter((url) => changed.some(({ now, before }) => now.has(url) && !before?.has(url)))
      .length,
    noteSources() {
      for (const source of sources) rememberSource(source, destination);
      if (request.addedTo) rememberAdded(request.addedTo, destination, chosen);
    },
  };
}

/** Mails the bookmarks that the destination does not have yet. */
export async function syncBookmarks(request: SyncRequest, run: Run): Promise<SyncSummary> {
  const settings = loadSettings();
  const mailbox = bookmarkMailbox(settings, request.to);
  const unidentified = await identifyHome(mailbox, run);
  const first = makePlan(request, mailbox, settings, run);
  const needsPull = !unidentified && first.fresh.length + first.unfinished.length > 0;
  const pulled = needsPull ? await pullFirst(mailbox, run) : { hasNews: false, problem: unidentified };
  const plan = pulled.hasNews ? makePlan(request, mailbox, settings, run) : first;
  const { unfinished, fresh } = plan;
  if (!request.dryRun) inherit(historyOf(destinationOf(mailbox)), plan.inherited);
  const planned = summarise(plan, request.reading);

  const risk = riskOfRepeats(mailbox, fresh, pulled);
  if (request.dryRun || (request.askIfMany && fresh.length > LIMITS.withoutApproval)) {
    const preview = previewOf([...unfinished, ...fresh], mailbox, settings, run);
    return { ...planned, ...preview, ...sumOf(planned, preview, { notices: risk ? [risk.message] : [] }) };
  }
  const blocker = pulled.problem && blocksSending(mailbox, pulled.problem) ? pulled.problem : undefined;
  const sent =
    risk && !run.approved
      ? leaveWaiting(mailbox, planned.eligible, blocker ?? toProblem(risk))
      : await send(mailbox, plan, { blocker, unread: pulled.problem, unidentified }, run);
  if (pulled.hasNews || fresh.some(({ page }) => page))
    await (await import('../../library/search/pages.ts')).indexTexts(run.signal);
  // Nothing here needs a password so badly as to ask for it.
  if (planned.eligible === 0 && !run.automatic && !pulled.problem)
    await lookAtFolder(mailbox, { ...run, askPassword: undefined });
  const unsent = pulled.hasNews && !sent.stopped ? await passOnLinks(run) : [];
  return { ...planned, ...sumOf(planned, sent, { notices: [...unsent, ...lostFolderNotices(mailbox)] }) };
}

/** Queues the plan and sends it, unless there is a `blocker`. `unread` is why the mailbox could not be read first. */
async function send(
  mailbox: Mailbox,
  { unfinished, fresh, noteSources }: ReturnType<typeof makePlan>,
  { blocker, unread, unidentified }: Partial<Record<'blocker' | 'unread' | 'unidentified', Problem>>,
  run: Run,
): Promise<Summary> {
  if (run.approved) approveMove(mailbox);
  const question = unfinished.length > 0 ? moveNeedsApproval(mailbox) : undefined;
  const queued = store().transaction(() => {
    noteSources();
    return enqueue(mailbox, fresh);
  });
  const count = unfinished.length + queued.length;
  // Until it has been seen, it may be another mailbox than the one that has these.
  if (count === 0) return sumOf({ stopped: unidentified });
  if (blocker) return leaveWaiting(mailbox, count, blocker);
  // New bookmarks do not wait with a library that may not follow yet.
  const going = question ? queued : [...unfinished, ...queued];
  const sent = await sendBookmarks(mailbox, going, run, { isUnreadable: Boolean(unread) });
  const notices = unread ? [`The mailbox could not be read first, so it may get some twice. ${unread.message}`] : [];
  return sumOf({ notices }, sent, question ? leaveWaiting(mailbox, unfinished.length, sent.stopped ?? question) : {});
}

function summarise(plan: ReturnType<typeof makePlan>, reading: Reading): SyncSummary {
  const { range, keptOut } = plan;
  const end = range.start + range.count;
  const toTheEnd = end === reading.bookmarks.length;
  const unread = reading.skipped.filter(({ position }) => position >= range.start && (position < end || toTheEnd));
  const skippedEntries = [...unread, ...plan.skipped].sort((a, b) => a.position - b.position);
  const eligible = plan.unfinished.length + plan.fresh.length;
  const counts = sumOf(
    countOf('skipped', skippedEntries.length),
    countOf('alreadyDelivered', plan.alreadyDelivered.length),
  );
  const stayOut = `Left in the list of removed entries: ${counted(keptOut, 'bookmark')}. See the library page, or \`mailmarks removed list\`.`;
  return {
    ...counts,
    notices: [...reading.notices, ...(keptOut > 0 ? [stayOut] : []), ...cutNotices(plan.fresh)],
    eligible,
    inSource: reading.bookmarks.length,
    range,
    skippedEntries,
  };
}

function previewOf(entries: HistoryEntry[], mailbox: Mailbox, settings: Settings, run: Run) {
  const going = entries.filter(({ state }) => state !== 'refused');
  const seconds = secondsFor(paceOf(mailbox, settings, run.limits), going.length);
  return {
    ...sumOf(countOf('waiting', going.length), countOf('skipped', entries.length - going.length)),
    preview: { seconds, bookmarks: going.map(({ record: { title, url } }) => ({ title, url })) },
  };
}
