import { type Bookmark, bookmarkKey, isoDate, keyDigest, urlKey } from '../protocol/bookmark.ts';
import type { BookmarkRecord, History, HistoryEntry } from '../store/history.ts';
import { lastContents, noteContents } from '../store/source-contents.ts';
import { lastRevised, mergeAll, mergedEntry } from './merge.ts';
import { bookmarkId, groupBy, urlOf } from './record.ts';
import type { Plan } from './sync-plan.ts';

/** A URL for which a source holds something else than at its last sync. */
export interface Change {
  url: string;
  bookmarks: Bookmark[];
  /** The digests of its titles, notes and tags then. There are none for a URL that is new to the source. */
  before?: string;
}

type Field = 'title' | 'note' | 'tag';

const digestOf = (field: Field, value: string): string => keyDigest(`${field} ${value}`);

function digestsOf(bookmarks: readonly Bookmark[]): string {
  return bookmarks
    .flatMap(({ title, note, tags }) => [
      digestOf('title', title),
      ...(note ? [digestOf('note', note)] : []),
      ...tags.map((tag) => digestOf('tag', tag)),
    ])
    .join(' ');
}

/** Compares each source with its last sync. `note` makes this one the last, once its messages are safe. */
export function compareSources(
  sources: ReadonlyMap<string, readonly Bookmark[]>,
  destination: string,
  isSynced: (bookmark: Bookmark) => boolean,
): { changes: Change[]; note(): void } {
  const changes: Change[] = [];
  const contents = [...sources].map(([source, bookmarks]) => {
    const last = lastContents(source, destination);
    const changed = new Map<string, string>();
    for (const [url, all] of groupBy(bookmarks, (bookmark) => urlKey(bookmark.url))) {
      const [now, before] = [digestsOf(all), last.get(url)];
      if (now === before || !all.some(isSynced)) continue;
      changes.push({ url, bookmarks: all.filter(isSynced), before });
      changed.set(url, now);
    }
    return { source, changed };
  });
  return {
    changes,
    note() {
      for (const { source, changed } of contents) if (changed.size > 0) noteContents(source, destination, changed);
    },
  };
}

/** The values that the source has gained, where one of `entries` has something else. */
function regained({ bookmarks, before = '' }: Change, entries: readonly Bookmark[]): Partial<BookmarkRecord> {
  const had = new Set(before.split(' '));
  const gained = (field: Field, values: string[]): string[] =>
    values.filter((value) => value !== '' && !had.has(digestOf(field, value)));
  const changes: Partial<BookmarkRecord> = {};
  for (const field of ['title', 'note'] as const) {
    const values = bookmarks.map((bookmark) => bookmark[field]);
    const value = gained(field, values).at(-1);
    if (value && entries.some((entry) => entry[field] !== value)) changes[field] = value;
  }
  const tags = bookmarks.flatMap((bookmark) => bookmark.tags);
  if (gained('tag', tags).some((tag) => entries.some((entry) => !entry.tags.includes(tag)))) {
    const addedElsewhere = gained('tag', entries[0]?.tags ?? []);
    changes.tags = [...new Set([...tags, ...addedElsewhere])];
  }
  return changes;
}

/**
 * A source that goes back to an earlier title, note or tag has nothing that the history lacks, and yet the newest
 * message says otherwise. These messages say it again. Only a change in the source causes one, so two sources that
 * disagree do not take turns, and an edit made elsewhere stands.
 */
export function withReverts(plan: Plan, changes: readonly Change[], history: History): Plan {
  const known = changes.filter(({ before }) => before !== undefined);
  const spokenFor = new Set(plan.fresh.map(urlOf));
  const reverts = new Map<Bookmark | undefined, HistoryEntry>();
  let sent: Map<string, HistoryEntry[]> | undefined;
  for (const change of known) {
    const entry = spokenFor.has(change.url) ? undefined : mergedEntry(change.url);
    if (!entry) continue;
    sent ??= groupBy(history.all(), urlOf);
    // After a sync to another mailbox, the library is ahead of this one.
    const records = sent.get(change.url)?.map(({ record }) => record) ?? [];
    const values = regained(change, [entry.bookmark, mergeAll(change.url, records).bookmark]);
    if (Object.keys(values).length === 0) continue;
    const record = { url: entry.bookmark.url, title: entry.bookmark.title, ...values, revised: isoDate(Date.now()) };
    const key = bookmarkKey(record);
    const id = bookmarkId(key, values, lastRevised(entry));
    reverts.set(change.bookmarks.at(-1), { id, key, record, prefix: null, state: 'waiting' });
    spokenFor.add(change.url);
  }
  return {
    ...plan,
    fresh: [...plan.fresh, ...reverts.values()],
    alreadyDelivered: plan.alreadyDelivered.filter((bookmark) => !reverts.has(bookmark)),
  };
}

/** A browser has seen these get their titles, so they are changes whatever is known of them from before. */
export function renamesIn(bookmarks: readonly Bookmark[], digests: readonly string[]): Change[] {
  const renamed = new Set(digests);
  return (renamed.size > 0 ? bookmarks : [])
    .filter((bookmark) => renamed.has(keyDigest(bookmarkKey(bookmark))))
    .map((bookmark) => ({ url: urlKey(bookmark.url), bookmarks: [bookmark], before: '' }));
}
