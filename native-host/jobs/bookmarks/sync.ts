import type { Mailbox } from '../../accounts/mailbox.ts';
import { paceOf, secondsFor } from '../../delivery/pacing.ts';
import { destinationOf } from '../../delivery/target.ts';
import type { Reading } from '../../importing/reading.ts';
import { cutNotices, withSourceTexts } from '../../library/articles/attaching.ts';
import { changeMessages } from '../../library/format/change-message.ts';
import { oldLinesOf } from '../../library/format/legacy/bookmarks02.ts';
import { approveMove, identifyHome, isMovingTo, moveNeedsApproval } from '../../library/log/change-mailbox.ts';
import { commit } from '../../library/log/commit.ts';
import { blocksSending, flush, flushAfterPull, leaveWaiting, replan } from '../../library/log/flush.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { lookAtFolder, lostFolderNotices } from '../../library/log/lost-folder.ts';
import { compareSource, markAsSent, rememberAdded, rememberSource, type Source } from '../../library/log/sources.ts';
import { libraryRecords } from '../../library/log/stored-entries.ts';
import { type IsExcluded, withoutExcluded } from '../../library/model/exclusion.ts';
import { LONG_AGO, recordsIn, urlOf } from '../../library/model/records.ts';
import { diffSources } from '../../library/model/source-diff.ts';
import { type Pulled, pullFirst, riskOfRepeats } from '../../library/pull/pull-first.ts';
import { type Bookmark, urlKey } from '../../protocol/bookmark.ts';
import { type Problem, toProblem } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { folderMatcher } from '../../protocol/lists.ts';
import type { Message } from '../../protocol/record.ts';
import type { Skipped, Summary, SyncSummary } from '../../protocol/results.ts';
import type { Settings } from '../../protocol/settings.ts';
import { counted, shorten } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import { countOf, sumOf } from '../../run/summary.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { store } from '../../store/core/store.ts';
import { historyOf } from '../../store/library/history.ts';
import { removedUrls } from '../../store/library/removed-entries.ts';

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
  /** Does nothing unless all these bookmarks are new, since only the whole source says whether a known one has moved. */
  ifNew?: boolean;
  dryRun?: boolean;
  /** Also sends what earlier runs left waiting. */
  includeWaiting?: boolean;
  /** Returns a preview instead of sending when there are many new bookmarks. */
  askIfMany?: boolean;
}

/** Each source without its excluded folders, and without the URLs that `--start` and `--count` leave out. */
function sourcesOf({ reading, partOf }: SyncRequest, chosen: Bookmark[], isExcluded: IsExcluded): Source[] {
  const urls = chosen.length < reading.bookmarks.length ? new Set(chosen.map(({ url }) => urlKey(url))) : undefined;
  return [...reading.bySource].map(([name, all]) => ({
    name: name || undefined,
    bookmarks: all.flatMap(
      (each) => ((urls?.has(urlKey(each.url)) ?? true) && withoutExcluded(each, isExcluded)) || [],
    ),
    extent: name === partOf ? 'part' : reading.ownTables.has(all) ? 'export' : 'whole',
  }));
}

/** Compares the request with the history, and with what its sources held last time. It sends and queues nothing. */
function makePlan(request: SyncRequest, mailbox: Mailbox, settings: Settings, run: Run) {
  const { reading, start = 0, count = Infinity, renamed = [] } = request;
  const destination = destinationOf(mailbox);
  const history = historyOf(destination);
  const isExcluded = folderMatcher(settings.bookmarks.excludedFolders);
  const chosen = reading.bookmarks.slice(start, start + count);
  const allowed = chosen.map((bookmark) => withoutExcluded(bookmark, isExcluded));
  const bookmarks = allowed.filter((each) => each !== undefined);
  const sources = sourcesOf(request, chosen, isExcluded).flatMap(
    (each) => compareSource(each, destination, renamed.length > 0) ?? [],
  );
  const oldLines = history.oldLines();
  const sent = () => (history.hasOthers() ? recordsIn(history.all()) : undefined);
  const diff = diffSources(bookmarks, sources, {
    ...{ messagesWith: history.withKeys, recordsOf: libraryRecords, sent, removed: removedUrls(), now: Date.now() },
    timesForgotten: history.timesForgotten(),
    wasSentByOldProgram: (bookmark) => oldLines.size > 0 && Boolean(oldLinesOf(bookmark, oldLines)),
    renamed: new Set(renamed),
  });
  const texts = reading.textsOf(bookmarks);
  const messages = withSourceTexts(
    diff.messages,
    texts,
    texts.size > 0 ? (sent() ?? libraryRecords([...texts.keys()])) : new Map(),
  );
  const onlyText = new Set(messages.slice(diff.messages.length).map(urlOf));
  const own = new Set([...diff.unfinished, ...messages].map(({ id }) => id));
  const takesWaiting = request.includeWaiting || (!run.automatic && isMovingTo(mailbox));
  const earlier = takesWaiting
    ? replan(
        mailbox,
        history.pending().filter(({ id }) => !own.has(id)),
      )
    : [];
  const together = changeMessages(
    diff.changes.map(([url, change]) => ({ url, title: '', ...change, revised: LONG_AGO })),
  );
  return {
    ...diff,
    messages,
    /** The new messages, with stand-ins for those that `commit` makes of the changes. */
    fresh: [...messages, ...together],
    unfinished: [...diff.unfinished, ...earlier].map((each) => ({ ...each, prefix: request.prefix ?? each.prefix })),
    alreadyDelivered:
      diff.alreadyDelivered.length -
      (onlyText.size > 0 ? diff.alreadyDelivered.filter(({ url }) => onlyText.delete(urlKey(url))).length : 0),
    range: { start, count: chosen.length },
    skipped: chosen.flatMap(({ title, url }, at): Skipped[] => {
      const reason = !allowed[at] ? 'excluded folder' : diff.repeats.has(allowed[at]) && 'repeat';
      return reason ? [{ position: start + at, label: shorten(title || url, 120), reason }] : [];
    }),
    /** Of those that stay removed, how many a source shows for the first time. */
    keptOut: [...diff.removed].filter((url) => sources.some(({ now, before }) => now.has(url) && !before?.has(url)))
      .length,

    noteAssumed(): void {
      if (diff.assumedSent.length === 0) return;
      history.transaction(() => {
        for (const bookmark of diff.assumedSent) {
          markAsSent(history, bookmark);
          // The last of its lines has the URL. The ones before it may be shared with other bookmarks.
          const line = oldLines.size > 0 && oldLinesOf(bookmark, oldLines)?.at(-1);
          if (line) history.removeOldLine(line);
        }
      });
    },
    noteSources(): void {
      for (const [at, source] of sources.entries())
        rememberSource({ ...source, hasUnsentOrder: diff.hasUnsentOrder[at] === true }, destination);
      if (request.addedTo) rememberAdded(request.addedTo, destination, bookmarks);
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
  const pulled: Pulled = needsPull ? await pullFirst(mailbox, run) : { hasNews: false, problem: unidentified };
  const plan = pulled.hasNews ? makePlan(request, mailbox, settings, run) : first;
  const { unfinished, fresh } = plan;
  if (request.ifNew && plan.alreadyDelivered + unfinished.length > 0)
    return { ...summarise(plan, request.reading), needsWholeSource: true };
  if (!request.dryRun) plan.noteAssumed();
  const planned = summarise(plan, request.reading);

  const risk = riskOfRepeats(mailbox, fresh, pulled);
  if (request.dryRun || (request.askIfMany && fresh.length > LIMITS.withoutApproval)) {
    const preview = previewOf([...unfinished, ...fresh], mailbox, settings, run);
    return { ...planned, ...preview, ...sumOf(planned, preview, { notices: risk ? [risk.message] : [] }) };
  }
  const sent =
    risk && !run.approved
      ? leaveWaiting(
          mailbox,
          planned.eligible,
          (pulled.problem && blocksSending(mailbox, pulled.problem) && pulled.problem) || toProblem(risk),
        )
      : await send(mailbox, plan, { unread: pulled.problem, unidentified, prefix: request.prefix }, run);
  if (pulled.hasNews || plan.messages.some(({ page }) => page))
    await (await import('../../library/search/pages.ts')).indexTexts(run.signal);
  // Nothing here needs a password so badly as to ask for it.
  if (planned.eligible === 0 && !run.automatic && !pulled.problem)
    await lookAtFolder(mailbox, { ...run, askPassword: undefined });
  const unsent = pulled.hasNews && !sent.stopped ? await flushAfterPull(run) : [];
  return {
    ...planned,
    ...sumOf(planned, sent, { notices: [...(pulled.notices ?? []), ...unsent, ...lostFolderNotices(mailbox)] }),
  };
}

/** Commits the plan and sends it. `unread` is why the mailbox could not be read first. */
async function send(
  mailbox: Mailbox,
  { unfinished, messages, changes, noteSources }: ReturnType<typeof makePlan>,
  { unread, unidentified, prefix }: { unread?: Problem; unidentified?: Problem; prefix?: string },
  run: Run,
): Promise<Summary> {
  if (run.approved) approveMove(mailbox);
  const isBlocked = unread !== undefined && blocksSending(mailbox, unread);
  const question = unfinished.length > 0 && !isBlocked ? moveNeedsApproval(mailbox) : undefined;
  const { queued } = store().transaction(() => {
    noteSources();
    return messages.length + changes.length > 0
      ? commit(mailbox, () => ({ messages, changes, prefix }))
      : { queued: [] };
  });
  // Until it has been seen, it may be another mailbox than the one that has these.
  if (unidentified && unfinished.length + queued.length === 0) return sumOf({ stopped: unidentified });
  // New bookmarks do not wait with a library that may not follow yet.
  const sent = await flush(mailbox, question ? queued : [...unfinished, ...queued], run, { unread });
  const notices =
    unread && !isBlocked ? [`The mailbox could not be read first, so it may get some twice. ${unread.message}`] : [];
  return sumOf({ notices }, sent, question ? leaveWaiting(mailbox, unfinished.length, sent.stopped ?? question) : {});
}

function summarise(plan: ReturnType<typeof makePlan>, reading: Reading): SyncSummary {
  const { range, keptOut } = plan;
  const end = range.start + range.count;
  const toTheEnd = end === reading.bookmarks.length;
  const unread = reading.skipped.filter(({ position }) => position >= range.start && (position < end || toTheEnd));
  const skippedEntries = [...unread, ...plan.skipped].sort((a, b) => a.position - b.position);
  const eligible = plan.unfinished.length + plan.fresh.length;
  const counts = sumOf(countOf('skipped', skippedEntries.length), countOf('alreadyDelivered', plan.alreadyDelivered));
  const stayOut = `Left in the list of removed entries: ${counted(keptOut, 'bookmark')}. See the library page, or \`mailmarks removed list\`.`;
  return {
    ...counts,
    notices: [...reading.notices, ...(keptOut > 0 ? [stayOut] : []), ...cutNotices(plan.messages)],
    eligible,
    inSource: reading.bookmarks.length,
    range,
    skippedEntries,
  };
}

function previewOf(entries: (Message & { state?: string })[], mailbox: Mailbox, settings: Settings, run: Run) {
  const going = entries.filter(({ state }) => state !== 'refused');
  const seconds = secondsFor(paceOf(mailbox, settings, run.limits), going.length);
  return {
    ...sumOf(countOf('waiting', going.length), countOf('skipped', entries.length - going.length)),
    preview: { seconds, bookmarks: going.map(({ record: { title, url } }) => ({ title, url })) },
  };
}
