import { type Bookmark, bookmarkKey, isoDate } from '../protocol/bookmark.ts';
import { folderMatcher } from '../protocol/lists.ts';
import type { Skipped } from '../protocol/results.ts';
import { shorten } from '../protocol/wording.ts';
import type { History, HistoryEntry } from '../store/library/history.ts';
import { removedUrls } from '../store/library/removed-entries.ts';
import type { Fresh } from './articles/attaching.ts';
import { oldLinesOf } from './format/legacy/bookmarks02.ts';
import { bookmarkId, recordOf, urlOf } from './model/records.ts';

export interface Plan {
  /** Not in the history yet. */
  fresh: Fresh[];
  /** In the history, but waiting or refused. */
  unfinished: HistoryEntry[];
  /** To count as sent: removed on another computer, or sent by Bookmarks02, going by these lines of its history. */
  inherited: { bookmark: Bookmark; lines: string[] }[];
  /** By id, the fresh ones that only add tags or a note to a bookmark that was delivered. */
  revising: Map<string, Bookmark>;
  alreadyDelivered: Bookmark[];
  /** The URLs of those that stay in the list of removed entries. */
  removed: Set<string>;
  skipped: Skipped[];
}

type Details = { tags?: string[]; note?: string };

/** Whether these earlier messages already say all that a bookmark has to say. */
function isCovered({ tags, note }: Bookmark, earlier: readonly Details[]): boolean {
  return (
    earlier.length > 0 &&
    tags.every((tag) => earlier.some((record) => record.tags?.includes(tag))) &&
    (!note || earlier.some((record) => record.note === note))
  );
}

const hasDetails = ({ tags, note }: Bookmark): boolean => tags.length > 0 || note !== '';

/** Compares bookmarks with the history, changing nothing. `start` is the position of the first in its source. */
export function planSync(
  bookmarks: readonly Bookmark[],
  start: number,
  history: History,
  excludedFolders: string[],
): Plan {
  const plan: Plan = {
    fresh: [],
    unfinished: [],
    inherited: [],
    revising: new Map(),
    alreadyDelivered: [],
    removed: new Set(),
    skipped: [],
  };
  const isExcluded = folderMatcher(excludedFolders);
  const forgotten = history.timesForgotten();
  const oldLines = history.oldLines();
  const removed = removedUrls();
  const revised = isoDate(Date.now());
  const keyed = bookmarks.map((bookmark) => ({
    bookmark,
    key: bookmarkKey(bookmark),
    excluded: isExcluded(bookmark.folder),
  }));
  const detailed = new Set(
    keyed.filter(({ bookmark, excluded }) => !excluded && hasDetails(bookmark)).map(({ key }) => key),
  );
  const byKey = history.withKeys(keyed.map(({ key }) => key));
  const planned = new Map<string, Details[]>();

  for (const [index, { bookmark, key, excluded }] of keyed.entries()) {
    const skip = (reason: Skipped['reason']) =>
      plan.skipped.push({ position: start + index, label: shorten(bookmark.title || bookmark.url, 120), reason });
    if (excluded) {
      skip('excluded folder');
      continue;
    }
    const known = byKey.get(key) ?? [];
    const isRemoved = removed.has(urlOf({ key }));
    // To forget a bookmark is to ask for it again.
    if (isRemoved && !(forgotten.has(key) && known.length === 0)) {
      if (known.length === 0) plan.inherited.push({ bookmark, lines: [] });
      plan.alreadyDelivered.push(bookmark);
      plan.removed.add(urlOf({ key }));
      continue;
    }
    const delivered: Details[] = known.filter(({ state }) => state === 'delivered').map(({ record }) => record);
    const lines = oldLines.size > 0 && oldLinesOf(bookmark, oldLines);
    if (lines) {
      plan.inherited.push({ bookmark, lines });
      delivered.push({});
    }
    const inPlan = planned.get(key) ?? [];
    if (isCovered(bookmark, delivered)) {
      plan.alreadyDelivered.push(bookmark);
    } else if (isCovered(bookmark, [...delivered, ...inPlan]) || (!hasDetails(bookmark) && detailed.has(key))) {
      skip('repeat');
    } else {
      // Forgetting changes the id, or a Maildir and Gmail would both take the new message for the old one.
      const generation = forgotten.has(key) ? [forgotten.get(key)] : [];
      const id = bookmarkId(
        key,
        ...(hasDetails(bookmark) ? [bookmark.tags.toSorted(), bookmark.note] : []),
        ...generation,
      );
      const unfinished = known.find(({ record }) => isCovered(bookmark, [record]));
      const record = {
        ...recordOf(bookmark, revised),
        kind: 'bookmark' as const,
        ...(isRemoved && { removed: false }),
      };
      const entry = unfinished ?? { id, key, record, prefix: null, state: 'waiting' };
      (unfinished ? plan.unfinished : plan.fresh).push(entry);
      if (!unfinished && delivered.length > 0) plan.revising.set(id, bookmark);
      planned.set(key, [...inPlan, entry.record]);
    }
  }
  return plan;
}

/** Puts a bare bookmark in the history as sent, on the user's word. */
export function markAsSent(history: History, { url, title }: Pick<Bookmark, 'url' | 'title'>): void {
  const key = bookmarkKey({ url, title });
  const record = { url, title, revised: isoDate(Date.now()) };
  history.addVouched({ id: bookmarkId(key), key, record, prefix: null });
}

export function inherit(history: History, inherited: Plan['inherited']): void {
  if (inherited.length === 0) return;
  history.transaction(() => {
    for (const { bookmark, lines } of inherited) {
      markAsSent(history, bookmark);
      // The last piece has the URL. The ones before it may be shared with other bookmarks.
      history.removeOldLine(lines.at(-1) ?? '');
    }
  });
}
