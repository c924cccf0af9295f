import { type Bookmark, bookmarkKey, foldersOf, isoDate, keyDigest, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord, HistoryEntry, Message } from '../../store/library/history.ts';
import { changeMessages } from '../format/change-message.ts';
import type { ChangedSource } from '../log/sources.ts';
import { datedAfter } from '../log/stored-entries.ts';
import type { Plan } from '../sync-plan.ts';
import { additions, type Change, combined, differences, placeFields } from './changes.ts';
import { entryOf, isEntry, isSameEntry, lastRevised, type Records } from './entries.ts';
import { arrange, longestRise } from './order.ts';
import { bookmarkId, urlOf } from './records.ts';

/** Up to this many changed titles, notes and tags get a message each, which webmail and the first release can read. */
const FEW = 5;

export interface Known {
  library: ReadonlyMap<string, Records>;
  /** What the destination was told, if a sync to another mailbox may have put the library ahead of it. */
  sent?: ReadonlyMap<string, Records>;
  /** The digests of the keys of bookmarks that a browser saw get their titles. */
  renamed: ReadonlySet<string>;
  now: number;
}

/** A URL's part in a sync. */
interface Draft {
  url: string;
  records: Records;
  fresh: HistoryEntry[];
  change: Change;
}

const placeKey = (url: string, folder: readonly string[]): string => `${url}\0${folder.join('\0')}`;

/** Each link once for each of its folders, in the source's order. */
function slotsOf(bookmarks: readonly Bookmark[]): Map<string, { url: string; folder: string[] }> {
  const slots = new Map<string, { url: string; folder: string[] }>();
  for (const bookmark of bookmarks) {
    const url = urlKey(bookmark.url);
    for (const folder of foldersOf(bookmark)) slots.set(placeKey(url, folder), { url, folder });
  }
  return slots;
}

/** The fewest links that must have been dragged, for the source to come to its present order. */
function movedIn({ order, extent }: ChangedSource, keys: readonly string[]): Set<string> {
  if (extent !== 'whole' || order.length === 0) return new Set();
  const indexes = new Map([...slotsOf(order).keys()].map((key, index) => [key, index]));
  const stayed = longestRise(keys.flatMap((key) => indexes.get(key) ?? []));
  return new Set(keys.filter((key) => indexes.has(key) && !stayed.has(indexes.get(key) ?? 0)));
}

/**
 * Adds to a plan what its sources say beyond new titles, tags and notes: folders, order, dates, keywords, and what has
 * changed since their last sync. Only a change in a source causes a message, so two that disagree do not take turns.
 */
export function followSources(
  plan: Plan,
  sources: readonly ChangedSource[],
  known: Known,
): { plan: Plan; sources: ChangedSource[] } {
  const revised = isoDate(known.now);
  const drafts = new Map<string, Draft>();
  function draftOf(url: string): Draft {
    const draft = drafts.get(url) ?? { url, records: known.library.get(url) ?? [], fresh: [], change: {} };
    drafts.set(url, draft);
    return draft;
  }
  const recordOf = ({ url, records, fresh }: Draft, change: Change): BookmarkRecord => ({
    url: records[0]?.url ?? fresh[0]?.record.url ?? url,
    title: '',
    ...change,
    kind: 'change',
    revised,
  });
  function alters(draft: Draft, change: Change): boolean {
    if (isEmpty(change)) return false;
    const views = known.sent ? [draft.records, known.sent.get(draft.url) ?? []] : [draft.records];
    return views.some((records) => !isEntry(records) || !isSameEntry(records, [...records, recordOf(draft, change)]));
  }
  const entryAfter = (draft: Draft) =>
    entryOf([...draft.records, ...draft.fresh.map(({ record }) => record), recordOf(draft, draft.change)]);

  const alreadyDelivered = [...plan.alreadyDelivered];
  for (const entry of plan.fresh) {
    const draft = draftOf(urlOf(entry));
    const bookmark = plan.revising.get(entry.id);
    // Our own export, for one, says in other words what the library has.
    if (bookmark && !alters(draft, { tags: entry.record.tags, note: entry.record.note }))
      alreadyDelivered.push(bookmark);
    else draft.fresh.push(entry);
  }

  /** Nothing is known of it but its one new message. A first import is nearly all such, so they take a short way. */
  const isNew = ({ records, fresh }: Draft): boolean =>
    sources.length === 1 && records.length === 0 && fresh.length === 1;

  /** Returns whether the source is behind after this sync. */
  function follow(source: ChangedSource, now: number): boolean {
    const changes = new Map<Draft, Change>();
    let hasNews = false;
    for (const [url, bookmarks] of source.now) {
      const draft = draftOf(url);
      hasNews ||= draft.fresh.length > 0;
      const before = source.before?.get(url);
      // What was removed, or only counts as sent, has no entry to change.
      if (draft.fresh.length === 0 && !isEntry(draft.records)) continue;
      if (isNew(draft) && bookmarks.length === 1) continue;
      const isSame = before !== undefined && JSON.stringify(before) === JSON.stringify(bookmarks);
      const title =
        known.renamed.size > 0 && bookmarks.find((each) => known.renamed.has(keyDigest(bookmarkKey(each))))?.title;
      if (isSame && !source.isBehind && !title) continue;
      const own = {
        ...(before && differences(before, bookmarks, source.extent, draft.records)),
        ...(title && { title }),
      };
      const added = additions(bookmarks, entryAfter(draft).bookmark, draft.records);
      // Where a source has a link as before, its folder is no news.
      const { folder: _, otherFolders: __, ...unplaced } = added;
      const change = combined(own, before && !source.isBehind && source.extent !== 'part' ? unplaced : added);
      if (draft.fresh.length === 0 && !alters(draft, change)) continue;
      changes.set(draft, change);
      hasNews ||= !isSame || Boolean(title);
    }
    const slots = slotsOf(source.bookmarks);
    const moved = movedIn(source, [...slots.keys()]);
    if (!hasNews && moved.size === 0) return source.isBehind;
    if (
      !source.before &&
      wasSyncedByFirstRelease(
        [...source.now].map(([url, all]) => [draftOf(url), all]),
        changes,
      )
    )
      return true;
    for (const [draft, change] of changes) draft.change = combined(draft.change, change);

    const placed = [...slots].flatMap(([key, { url, folder }]) => {
      const draft = draftOf(url);
      if (draft.fresh.length === 0 && !isEntry(draft.records)) return [];
      if (isNew(draft) && source.now.get(url)?.length === 1) return { draft, folder, position: null, hasMoved: false };
      const { bookmark, positions } = entryAfter(draft);
      const at = foldersOf(bookmark).findIndex((each) => placeKey(url, each) === key);
      return at === -1 ? [] : { draft, folder, position: positions[at], hasMoved: moved.has(key) };
    });
    const isInOrder = source.extent === 'whole' || (source.extent === 'export' && !source.before);
    // A few links out of their context go after the others.
    const arranged = arrange(
      isInOrder
        ? placed
        : placed.filter(({ draft, position }) => !position && (changes.has(draft) || draft.fresh.length > 0)),
      now,
    );
    for (const [{ draft, folder }, position] of arranged) {
      const place = placeFields([{ folder, position }]);
      draft.change = isEmpty(draft.change) ? place : combined(draft.change, place);
    }
    return false;
  }

  const followed = sources.map((source, at) => ({ ...source, isBehind: follow(source, known.now + at) }));
  const wasKnown = (url: string): boolean => sources.some(({ before }) => before?.has(url));
  const isRevision = ({ url, fresh, records }: Draft): boolean =>
    isEntry(records) && wasKnown(url) && fresh.every(({ id }) => plan.revising.has(id));
  const reworded = [...drafts.values()].filter(
    (draft) => isRevision(draft) && (draft.fresh.length > 0 || isReworded(draft.change)),
  );
  const inBulk = new Set(reworded.length > FEW ? reworded : []);

  const amended = new Map<string, HistoryEntry>();
  const single: Message[] = [];
  const together: BookmarkRecord[] = [];
  for (const draft of drafts.values()) {
    const { fresh, change, records } = draft;
    const last = fresh.at(-1);
    if (inBulk.has(draft)) {
      const given = fresh.map(({ record: { tags, note } }) => ({ ...(tags && { tags }), ...(note && { note }) }));
      together.push(recordOf(draft, given.reduce<Change>(combined, change)));
      alreadyDelivered.push(...fresh.flatMap(({ id }) => plan.revising.get(id) ?? []));
    } else if (last) {
      for (const entry of fresh) amended.set(entry.id, entry);
      const record = combined(last.record, change);
      // The first release takes a message's tags for all that there are.
      const tags = record.tags &&
        isEntry(records) && [...new Set([...record.tags, ...entryAfter(draft).bookmark.tags])];
      amended.set(last.id, { ...last, record: tags ? { ...record, tags } : record });
    } else if (isReworded(change)) {
      const record = {
        ...recordOf(draft, change),
        title: change.title ?? entryOf(records).bookmark.title,
        kind: 'bookmark' as const,
      };
      const key = bookmarkKey(record);
      single.push({ id: bookmarkId(key, change, lastRevised(records)), key, record, prefix: null });
    } else if (!isEmpty(change)) {
      together.push(recordOf(draft, change));
    }
  }
  const dated = together.map((record) => datedAfter(draftOf(urlKey(record.url)).records, record));
  const spokenFor = new Set(single.map(urlOf));
  const more = [...single, ...changeMessages(dated)].map((message): HistoryEntry => ({ ...message, state: 'waiting' }));
  return {
    sources: followed,
    plan: {
      ...plan,
      fresh: [...plan.fresh.flatMap(({ id }) => amended.get(id) ?? []), ...more],
      alreadyDelivered: alreadyDelivered.filter(({ url }) => spokenFor.size === 0 || !spokenFor.delete(urlKey(url))),
    },
  };
}

const isEmpty = (change: Change): boolean => Object.keys(change).length === 0;

const isReworded = ({ title, tags, note }: Change): boolean => (title ?? tags ?? note) !== undefined;

/**
 * The first release kept no note of its sources. One is taken for such when it has no new bookmark, all that it would
 * change is of that release, and some link lies where that release put it.
 */
function wasSyncedByFirstRelease(held: readonly [Draft, Bookmark[]][], changes: ReadonlyMap<Draft, Change>): boolean {
  const isOld = ({ kind }: BookmarkRecord): boolean => kind === undefined;
  const liesThere = ([{ url, records }, bookmarks]: [Draft, Bookmark[]]): boolean =>
    records
      .filter(isOld)
      .some((record) => bookmarks.some(({ folder }) => placeKey(url, folder) === placeKey(url, record.folder ?? [])));
  return (
    held.every(([{ fresh }]) => fresh.length === 0) &&
    [...changes.keys()].every(({ records }) => records.some(isOld)) &&
    held.some(liesThere)
  );
}
