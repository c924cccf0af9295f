import { createHash } from 'node:crypto';
import { type Bookmark, bookmarkKey, isoDate, keyDigest, tagKey, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import { groupBy } from '../../run/groups.ts';
import type { Position } from './order.ts';

/**
 * All that was said about one URL, in the order of its dates. Merging is a union, so no order or repeat of arrival can
 * make a difference.
 */
export type Records = readonly BookmarkRecord[];

/** The date of a record that must override nothing. */
export const LONG_AGO = '1970-01-01T00:00:00Z';

/** Empty fields are left out, so that a source that knows no tags or notes cannot erase any. */
export function recordOf(bookmark: Bookmark, revised: string): BookmarkRecord {
  const { url, title, folder, tags, note, added, otherFolders, keyword, readLater } = bookmark;
  return {
    url,
    title,
    ...(folder.length > 0 && { folder }),
    ...(tags.length > 0 && { tags }),
    ...(note && { note }),
    ...(added && { added }),
    ...(otherFolders && { otherFolders }),
    ...(keyword && { keyword }),
    ...(readLater && { readLater }),
    revised,
  };
}

/** What a message says of each entry. */
export const partsOf = (record: BookmarkRecord): BookmarkRecord[] => record.changes ?? [record];

/** A bare bookmark's id is the hash of its key. `distinct` is whatever makes a further message about it another one. */
export function bookmarkId(key: string, ...distinct: unknown[]): string {
  return createHash('sha256')
    .update(key)
    .update(distinct.length > 0 ? `\n${JSON.stringify(distinct)}` : '')
    .digest('hex');
}

/** A key ends in the compared form of its URL, and its title has no line feed. */
export const urlOf = ({ key }: { key: string }): string => key.slice(key.indexOf('\n') + 1);

/** A message about one bookmark. `distinct` goes into its id. */
export function messageOf(record: BookmarkRecord, ...distinct: unknown[]): Message {
  const key = bookmarkKey(record);
  return { id: bookmarkId(key, ...distinct), key, record, prefix: null };
}

/** A message whose id follows from all of its record, so that every computer gives it the same. */
export const messageWith = (record: BookmarkRecord): Message => messageOf(record, recordText(record));

function withSortedKeys(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(withSortedKeys);
  const sorted: Record<string, unknown> = {};
  for (const key of Object.keys(value).sort()) sorted[key] = withSortedKeys((value as typeof sorted)[key]);
  return sorted;
}

/** The same text for the same record, however it was put together. */
export const recordText = (record: BookmarkRecord): string => JSON.stringify(withSortedKeys(record));

/** Only records of the same second are compared by their text, so the cost does not grow with their length. */
export function merge(a: Records, b: Records): Records {
  const all = [...a, ...b];
  if (all.every((record, at) => at === 0 || (all[at - 1] as BookmarkRecord).revised < record.revised)) return all;
  const inOrder = <T>(map: Map<string, T>): T[] =>
    [...map].sort(([x], [y]) => (x < y ? -1 : 1)).map(([, each]) => each);
  return inOrder(groupBy(all, ({ revised }) => revised)).flatMap((same) =>
    same.length === 1 ? same : inOrder(new Map(same.map((record) => [recordText(record), record]))),
  );
}

/** What messages say of each URL. */
export function recordsIn(messages: readonly Pick<Message, 'record'>[]): Map<string, Records> {
  const parts = groupBy(
    messages.flatMap(({ record }) => partsOf(record)),
    ({ url }) => urlKey(url),
  );
  return new Map(Array.from(parts, ([url, records]) => [url, merge([], records)]));
}

export const lastRevised = (records: Records): string => records.at(-1)?.revised ?? '';

export const secondAfter = (date: string): string => isoDate(Date.parse(date) + 1000);

/** A record that is made just now is dated after all that is known of its URL, whatever the clock says. */
export function datedAfter(known: Records, record: BookmarkRecord): BookmarkRecord {
  const latest = lastRevised(known);
  return latest >= record.revised ? { ...record, revised: secondAfter(latest) } : record;
}

export function withoutUndone(records: Records): Records {
  if (!records.some(({ undoes }) => undoes)) return records;
  const undone = new Set(records.flatMap(({ undoes }) => undoes ?? []));
  return records.filter(({ change }) => !change || !undone.has(change));
}

export interface Place {
  folder: string[];
  position?: Position | null;
}

export const folderKey = (folder: readonly string[]): string => keyDigest(folder.join('\0'));

export function placesOf({ folder, otherFolders = [], positions }: Partial<BookmarkRecord>): Place[] {
  if (!folder && !positions && otherFolders.length === 0) return [];
  return [folder ?? [], ...otherFolders].map((each, at) => ({ folder: each, position: positions?.[at] }));
}

export const splitNote = (note: string): string[] => note.split(/\n\n(?!\n)/);

/** An export joins the notes of an entry, so they are compared by the paragraph. One note can have the same twice. */
function paragraphsOf(note = ''): [string, string][] {
  const times = new Map<string, number>();
  return (note ? splitNote(note) : []).map((paragraph) => {
    const text = paragraph.trim();
    times.set(text, (times.get(text) ?? 0) + 1);
    return [keyDigest(`${times.get(text)} ${text}`), paragraph];
  });
}

/** The fields that hold several values: what a record gives of each, under the keys that tell values apart. */
export const MEMBERS = {
  folder: (record: Partial<BookmarkRecord>) =>
    placesOf(record).map((place): [string, Place] => [folderKey(place.folder), place]),
  tags: ({ tags = [] }: Partial<BookmarkRecord>) => tags.map((tag): [string, string] => [tagKey(tag), tag]),
  note: ({ note }: Partial<BookmarkRecord>) => paragraphsOf(note),
};
export type ListField = keyof typeof MEMBERS;

export const keysOf = (field: ListField, record: Partial<BookmarkRecord>): string[] =>
  MEMBERS[field](record).map(([key]) => key);
