import { type Bookmark, bookmarkKey, foldersOf, isoDate, keyDigest, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import { wasSyncedBefore } from '../format/legacy/first-release.ts';
import { additions, type Change, combined, differences, type Extent, isEmpty, placeFields } from './changes.ts';
import { entryOf, isEntry, isSameEntry } from './entries.ts';
import { arrange, longestRise } from './order.ts';
import { lastRevised, messageOf, type Records, urlOf } from './records.ts';
import { type KnownHistory, type Sorted, sortByHistory } from './unsent.ts';

/**
 * The one diff: what sources hold now, against what they held at their last sync and what the library has. Only a change
 * in a source causes a message, so two sources that disagree do not take turns.
 */

/** A source that does not hold what it held at its last sync. */
export interface ChangedSource {
  bookmarks: readonly Bookmark[];
  extent: Extent;
  /** Its bookmarks for each URL: now, and when it last had any. There is no `before` at its first sync. */
  now: Map<string, Bookmark[]>;
  before?: Map<string, Bookmark[]>;
  /** What it held at its last sync, in that order. */
  order: readonly Bookmark[];
  /** It has more to say than version 0.1 took from it, and that waits for its next change. */
  hasUnsentOrder: boolean;
}

export interface Known extends KnownHistory {
  recordsOf(urls: string[]): ReadonlyMap<string, Records>;
  /** What the destination was sent, if a sync to another mailbox may have put the library ahead of it. */
  sent(): ReadonlyMap<string, Records> | undefined;
  /** The digests of the keys of bookmarks that a browser saw get their titles. */
  renamed: ReadonlySet<string>;
}

export interface Diff extends Omit<Sorted, 'fresh'> {
  /** New messages, each about one bookmark. */
  messages: Message[];
  /** What goes together in messages of changes, by URL. */
  changes: [url: string, change: Change][];
}

/** All that is to be said about one URL. */
interface Draft {
  url: string;
  records: Records;
  sent?: Records;
  /** How many bookmarks of the changed sources have this URL. */
  holders: number;
  fresh: Sorted['fresh'];
  change: Change;
}

type Drafts = ReadonlyMap<string, Draft>;

/** Up to this many changed titles, notes and tags get a message each, which webmail and version 0.1 can read. */
const FEW = 5;

const isReworded = ({ title, tags, note }: Change): boolean => (title ?? tags ?? note) !== undefined;
const placeKey = (url: string, folder: readonly string[]): string => `${url}\0${folder.join('\0')}`;

const asRecord = ({ url, records, fresh }: Draft, change: Change): BookmarkRecord => ({
  url: records[0]?.url ?? fresh[0]?.message.record.url ?? url,
  title: '',
  ...change,
  kind: 'change',
  revised: '',
});

const entryAfter = (draft: Draft) =>
  entryOf([...draft.records, ...draft.fresh.map(({ message }) => message.record), asRecord(draft, draft.change)]);

/** Whether a change makes a difference, here or at the destination. */
const alters = (draft: Draft, change: Change): boolean =>
  !isEmpty(change) &&
  [draft.records, ...(draft.sent ? [draft.sent] : [])].some(
    (records) => !isEntry(records) || !isSameEntry(records, [...records, asRecord(draft, change)]),
  );

/** What was removed, or only counts as sent, has no entry to change. */
const hasEntry = ({ fresh, records }: Draft): boolean => fresh.length > 0 || isEntry(records);

/** Nothing but one new message is known of the URL. That is nearly all of a first import, which needs no merging. */
const isNew = ({ records, fresh, holders }: Draft): boolean =>
  records.length === 0 && fresh.length === 1 && holders === 1;

/** What a source says of each URL beyond new titles, tags and notes, and whether any of that is new since its last sync. */
function changesIn(source: ChangedSource, drafts: Drafts, renamed: ReadonlySet<string>) {
  const changes = new Map<Draft, Change>();
  let hasNews = false;
  for (const [url, bookmarks] of source.now) {
    const [draft, before] = [drafts.get(url) as Draft, source.before?.get(url)];
    hasNews ||= draft.fresh.length > 0;
    if (!hasEntry(draft) || isNew(draft)) continue;
    const title = renamed.size > 0 && bookmarks.find((each) => renamed.has(keyDigest(bookmarkKey(each))))?.title;
    const isSame = !title && JSON.stringify(before) === JSON.stringify(bookmarks);
    if (isSame && !source.hasUnsentOrder) continue;
    const own = {
      ...(before && differences(before, bookmarks, source.extent, draft.records)),
      ...(title && { title }),
    };
    const added = additions(bookmarks, entryAfter(draft).bookmark, draft.records);
    // Where a source has a link as before, its folder is no news.
    const { folder: _, otherFolders: __, ...unplaced } = added;
    const change = combined(own, before && !source.hasUnsentOrder && source.extent !== 'part' ? unplaced : added);
    if (draft.fresh.length === 0 && !alters(draft, change)) continue;
    changes.set(draft, change);
    hasNews ||= !isSame;
  }
  return { changes, hasNews };
}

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

/** Adds a source's changes and order to the drafts. Returns whether its order is still unsent after that. */
function follow(source: ChangedSource, drafts: Drafts, renamed: ReadonlySet<string>, now: number): boolean {
  const { changes, hasNews } = changesIn(source, drafts, renamed);
  const slots = slotsOf(source.bookmarks);
  const moved = movedIn(source, [...slots.keys()]);
  if (!hasNews && moved.size === 0) return source.hasUnsentOrder;
  if (!source.before && [...source.now.keys()].every((url) => drafts.get(url)?.fresh.length === 0)) {
    const links = Array.from(source.now, ([url, all]): [Records, Bookmark[]] => [drafts.get(url)?.records ?? [], all]);
    if (
      wasSyncedBefore(
        links,
        Array.from(changes.keys(), ({ records }) => records),
      )
    )
      return true;
  }
  for (const [draft, change] of changes) draft.change = combined(draft.change, change);

  const placed = [...slots].flatMap(([key, { url, folder }]) => {
    const draft = drafts.get(url) as Draft;
    if (!hasEntry(draft)) return [];
    if (isNew(draft)) return { draft, folder, position: null, hasMoved: false };
    const { bookmark, positions } = entryAfter(draft);
    const at = foldersOf(bookmark).findIndex((each) => placeKey(url, each) === key);
    return at === -1 ? [] : { draft, folder, position: positions[at], hasMoved: moved.has(key) };
  });
  const isInOrder = source.extent === 'whole' || (source.extent === 'export' && !source.before);
  // A few links out of their context go after the others.
  const due = isInOrder
    ? placed
    : placed.filter(({ draft, position }) => !position && (changes.has(draft) || draft.fresh.length > 0));
  for (const [{ draft, folder }, position] of arrange(due, now)) {
    const place = placeFields([{ folder, position }]);
    draft.change = isEmpty(draft.change) ? place : combined(draft.change, place);
  }
  return false;
}

/** A URL's changes ride in its last new message, get a message of their own, or go together with those of others. */
function writeOut(drafts: Drafts, sources: readonly ChangedSource[], now: number, diff: Diff): void {
  const isRevision = ({ url, fresh, records, change }: Draft): boolean =>
    (fresh.length > 0 || isReworded(change)) &&
    isEntry(records) &&
    sources.some(({ before }) => before?.has(url)) &&
    fresh.every(({ revises }) => revises);
  const revisions = [...drafts.values()].filter(isRevision);
  const inBulk = new Set(revisions.length > FEW ? revisions : []);
  const single: Message[] = [];
  for (const draft of drafts.values()) {
    const { url, fresh, change, records } = draft;
    const last = fresh.at(-1)?.message;
    if (inBulk.has(draft)) {
      const given = fresh.map(
        ({
          message: {
            record: { tags, note },
          },
        }) => ({ ...(tags && { tags }), ...(note && { note }) }),
      );
      diff.changes.push([url, given.reduce<Change>(combined, change)]);
      diff.alreadyDelivered.push(...fresh.splice(0).flatMap(({ revises }) => revises ?? []));
    } else if (last) {
      const record = combined(last.record, change);
      // Version 0.1 takes a message's tags for all that there are.
      const tags = record.tags &&
        isEntry(records) && [...new Set([...record.tags, ...entryAfter(draft).bookmark.tags])];
      last.record = tags ? { ...record, tags } : record;
    } else if (isReworded(change)) {
      const title = change.title ?? entryOf(records).bookmark.title;
      single.push(
        messageOf(
          { ...asRecord(draft, change), title, kind: 'bookmark', revised: isoDate(now) },
          change,
          lastRevised(records),
        ),
      );
    } else if (!isEmpty(change)) diff.changes.push([url, change]);
  }
  const kept = new Set([...drafts.values()].flatMap(({ fresh }) => fresh.map(({ message }) => message)));
  const spokenFor = new Set(single.map(urlOf));
  diff.messages = [...diff.messages.filter((message) => kept.has(message)), ...single];
  if (single.length > 0)
    diff.alreadyDelivered = diff.alreadyDelivered.filter(({ url }) => !spokenFor.delete(urlKey(url)));
}

/** `bookmarks` are all that are being synced, and `sources` the changed ones among those that they came from. */
export function diffSources(
  bookmarks: readonly Bookmark[],
  sources: readonly ChangedSource[],
  known: Known,
): Diff & { hasUnsentOrder: boolean[] } {
  const { fresh, ...sorted } = sortByHistory(bookmarks, known);
  const diff: Diff = { ...sorted, messages: fresh.map(({ message }) => message), changes: [] };
  const urls = [
    ...new Set([...fresh.map(({ message }) => urlOf(message)), ...sources.flatMap(({ now }) => [...now.keys()])]),
  ];
  const [library, sent] = [known.recordsOf(urls), urls.length > 0 ? known.sent() : undefined];
  const drafts = new Map<string, Draft>();
  for (const url of urls) {
    const holders = sources.reduce((count, { now }) => count + (now.get(url)?.length ?? 0), 0);
    drafts.set(url, {
      url,
      records: library.get(url) ?? [],
      sent: sent && (sent.get(url) ?? []),
      holders,
      fresh: [],
      change: {},
    });
  }
  for (const each of fresh) {
    const [draft, { tags, note }] = [drafts.get(urlOf(each.message)) as Draft, each.message.record];
    // Our own export, for one, says in other words what the library has.
    if (each.revises && !alters(draft, { tags, note })) diff.alreadyDelivered.push(each.revises);
    else draft.fresh.push(each);
  }
  const hasUnsentOrder = sources.map((source, at) => follow(source, drafts, known.renamed, known.now + at));
  writeOut(drafts, sources, known.now, diff);
  return { ...diff, hasUnsentOrder };
}
