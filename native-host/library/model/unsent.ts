import { type Bookmark, bookmarkKey, isoDate } from '../../protocol/bookmark.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import { bookmarkId, recordOf, urlOf } from './records.ts';

/** The first step of the diff of a source: which of its bookmarks the destination's history does not cover yet. */

export type Queued = Message & { state: 'waiting' | 'in-doubt' | 'delivered' | 'refused' };

export interface KnownHistory {
  messagesWith(keys: string[]): ReadonlyMap<string, readonly Queued[]>;
  timesForgotten: ReadonlyMap<string, number>;
  removed: ReadonlySet<string>;
  wasSentByOldProgram(bookmark: Bookmark): boolean;
  now: number;
}

export interface Sorted {
  /** The messages that are needed, with the bookmark of each that only adds tags or a note to one that was delivered. */
  fresh: { message: Message; revises?: Bookmark }[];
  /** In the history, but waiting or refused. */
  unfinished: Queued[];
  /** To count as sent: removed on another computer, or sent by Bookmarks02. */
  assumedSent: Bookmark[];
  alreadyDelivered: Bookmark[];
  /** Those that say no more than another of these bookmarks. */
  repeats: Set<Bookmark>;
  /** The URLs of those that stay in the list of removed entries. */
  removed: Set<string>;
}

type Details = Pick<BookmarkRecord, 'tags' | 'note'>;

const hasDetails = ({ tags, note }: Bookmark): boolean => tags.length > 0 || note !== '';

/** Whether these earlier messages already say all that a bookmark has to say. */
const isCovered = ({ tags, note }: Bookmark, earlier: readonly Details[]): boolean =>
  earlier.length > 0 &&
  tags.every((tag) => earlier.some((record) => record.tags?.includes(tag))) &&
  (!note || earlier.some((record) => record.note === note));

export function sortByHistory(bookmarks: readonly Bookmark[], known: KnownHistory): Sorted {
  const sorted: Sorted = {
    fresh: [],
    unfinished: [],
    assumedSent: [],
    alreadyDelivered: [],
    repeats: new Set(),
    removed: new Set(),
  };
  const keyed = bookmarks.map((bookmark) => ({ bookmark, key: bookmarkKey(bookmark) }));
  const detailed = new Set(keyed.flatMap(({ bookmark, key }) => (hasDetails(bookmark) ? key : [])));
  const [byKey, planned, revised] = [
    known.messagesWith(keyed.map(({ key }) => key)),
    new Map<string, Details[]>(),
    isoDate(known.now),
  ];
  for (const { bookmark, key } of keyed) {
    const [history, times, isRemoved] = [
      byKey.get(key) ?? [],
      known.timesForgotten.get(key),
      known.removed.has(urlOf({ key })),
    ];
    // To forget a bookmark is to ask for it again.
    const staysRemoved = isRemoved && !(times && history.length === 0);
    const isOld = !staysRemoved && known.wasSentByOldProgram(bookmark);
    if (staysRemoved) sorted.removed.add(urlOf({ key }));
    if (isOld || (staysRemoved && history.length === 0)) sorted.assumedSent.push(bookmark);
    const delivered: Details[] = history.flatMap(({ state, record }) => (state === 'delivered' ? record : []));
    if (isOld) delivered.push({});
    const going = planned.get(key) ?? [];
    if (staysRemoved || isCovered(bookmark, delivered)) sorted.alreadyDelivered.push(bookmark);
    else if (isCovered(bookmark, [...delivered, ...going]) || (!hasDetails(bookmark) && detailed.has(key)))
      sorted.repeats.add(bookmark);
    else {
      const unfinished = history.find(({ record }) => isCovered(bookmark, [record]));
      const record = {
        ...recordOf(bookmark, revised),
        kind: 'bookmark' as const,
        ...(isRemoved && { removed: false }),
      };
      planned.set(key, [...going, unfinished?.record ?? record]);
      // Forgetting changes the id, or a Maildir and Gmail would both take the new message for the old one.
      const distinct = [
        ...(hasDetails(bookmark) ? [bookmark.tags.toSorted(), bookmark.note] : []),
        ...(times ? [times] : []),
      ];
      const message = { id: bookmarkId(key, ...distinct), key, record, prefix: null };
      if (unfinished) sorted.unfinished.push(unfinished);
      else sorted.fresh.push({ message, revises: delivered.length > 0 ? bookmark : undefined });
    }
  }
  return sorted;
}
