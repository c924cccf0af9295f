import { type Bookmark, keyDigest, tagKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../store/library/history.ts';
import { comparePositions, type Position } from './order.ts';
import type { Placed } from './tree.ts';

/**
 * An entry is the set of all records about its URL, so merging is a union, and no order or repeat of arrival can make
 * a difference. `entryOf` reads the set in the order of its dates.
 */
export type Records = readonly BookmarkRecord[];

/** The same text for the same record, however it was put together. */
export const recordText = (record: BookmarkRecord): string =>
  JSON.stringify(record, (_, value) =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );

export function merge(a: Records, b: Records): Records {
  const all = [...a, ...b];
  if (all.length < 2) return all;
  const byText = new Map(all.map((record) => [`${record.revised} ${recordText(record)}`, record]));
  return [...byText].sort(([x], [y]) => (x < y ? -1 : 1)).map(([, record]) => record);
}

export const lastRevised = (records: Records): string => records.at(-1)?.revised ?? '';

/** Without the records of changes that were undone. */
export function standing(records: Records): Records {
  if (!records.some(({ undoes }) => undoes)) return records;
  const undone = new Set(records.flatMap(({ undoes }) => undoes ?? []));
  return records.filter(({ change }) => !change || !undone.has(change));
}

/** A record that only says again what others have said counts only where those are lost. */
function valued(merged: Records): Records {
  const records = standing(merged);
  if (!records.some(({ restates }) => restates)) return records;
  const first = records.filter(({ restates }) => !restates);
  return hasBookmark(first) ? first : records;
}

/** A change alone makes no entry, or it would bring back one whose own messages were deleted. */
export const hasBookmark = (records: Records): boolean => records.some(({ kind }) => kind !== 'change');

/** Only a record that says so brings an entry back, so no import does. */
export const isRemoved = (records: Records): boolean =>
  standing(records).findLast(({ removed }) => removed !== undefined)?.removed === true;

/** When its messages last went to the trash, even if that was undone. */
export const lastRemoval = (records: Records): string | undefined =>
  records.findLast(({ removed }) => removed)?.revised;

export const isEntry = (records: Records): boolean => hasBookmark(records) && !isRemoved(records);

export interface Place {
  folder: string[];
  position?: Position | null;
}

export const folderKey = (folder: readonly string[]): string => keyDigest(folder.join('\0'));

export function placesOf({ folder, otherFolders = [], positions }: Partial<BookmarkRecord>): Place[] {
  if (!folder && !positions && otherFolders.length === 0) return [];
  return [folder ?? [], ...otherFolders].map((each, at) => ({ folder: each, position: positions?.[at] }));
}

/** An export joins the notes of an entry, so they are compared by the paragraph. One note can have the same twice. */
function paragraphsOf(note = ''): [string, string][] {
  const times = new Map<string, number>();
  return (note ? note.split(/\n\n(?!\n)/) : []).map((paragraph) => {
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

/** The tags and paragraphs of note of the first, and then those that only the second has. */
export function joined(...both: [Bookmark, Bookmark]): Pick<Bookmark, 'tags' | 'note'> {
  const records = both.map(({ url, tags, note }) => ({
    url,
    title: '',
    tags,
    note,
    revised: '',
    kind: 'bookmark' as const,
  }));
  const { tags, note } = entryOf(records).bookmark;
  return { tags, note };
}

/** Of the first release's records, the newest that has a field replaces the others. */
function newestOfFirstRelease(records: Records, field: ListField | 'title'): BookmarkRecord | undefined {
  const rank = (record: BookmarkRecord): string => `${record.revised} ${JSON.stringify(record[field])}`;
  return records
    .filter((record) => !record.kind && (field === 'title' ? record.title : record[field] !== undefined))
    .reduce<BookmarkRecord | undefined>(
      (best, record) => (best && rank(best) > rank(record) ? best : record),
      undefined,
    );
}

/** Imports add; what was dropped stays out until it is typed again, or a source that lacked it gains it. */
function listOf<T>(
  records: Records,
  field: ListField,
  membersOf: (record: BookmarkRecord) => [string, T][],
  updated: (old: T, given: T) => T = (old) => old,
): T[] {
  const members = new Map<string, T>();
  const dropped = new Set<string>();
  const newest = newestOfFirstRelease(records, field);
  for (const record of records) {
    const given = membersOf(record);
    if (!record.kind && record !== newest) {
      if (field !== 'folder') for (const [key] of given) dropped.add(key);
      continue;
    }
    // The first release's edits are those with neither folder nor date.
    const replacesAll = !record.kind && !record.folder && !record.added;
    for (const key of replacesAll ? [...members.keys()] : (record.dropped?.[field] ?? [])) {
      members.delete(key);
      dropped.add(key);
    }
    for (const key of record.regained?.[field] ?? []) dropped.delete(key);
    const isEdit = record.edited?.includes(field);
    if (isEdit) for (const [key] of given) members.delete(key);
    for (const [key, value] of given) {
      if (isEdit || !record.kind) dropped.delete(key);
      const old = members.get(key);
      if (!dropped.has(key)) members.set(key, old === undefined ? value : updated(old, value));
    }
  }
  return [...members.values()];
}

/** For a field with one value: the newest edit, or else the newest import. */
function latest<Field extends keyof BookmarkRecord>(records: Records, field: Field): BookmarkRecord[Field] | undefined {
  const isGiven = (record: BookmarkRecord): boolean => record[field] !== undefined && record[field] !== '';
  return (records.findLast(({ edited }) => edited?.includes(field)) ?? records.findLast(isGiven))?.[field];
}

/** Before an upgrade, a computer took what it could from newer messages. Those, once read whole, count instead. */
function withoutPartReadings(records: Records): Records {
  const isPartOf = (part: BookmarkRecord, whole: BookmarkRecord): boolean =>
    whole.kind === 'bookmark' &&
    whole.revised === part.revised &&
    (!part.title || part.title === whole.title) &&
    (['folder', 'tags', 'note'] as const).every((field) => !(field in part) || `${part[field]}` === `${whole[field]}`);
  return records.filter((record) => record.kind || !records.some((other) => isPartOf(record, other)));
}

/** Browsers and services give a page that has no title its URL for one, and that replaces no real title. */
function titleOf(records: Records): string {
  const newest = newestOfFirstRelease(records, 'title');
  const titled = records.filter((record) => record.kind || record === newest);
  const named = titled.filter(({ title, url, edited }) => title !== url || edited?.includes('title'));
  return latest(named, 'title') ?? latest(titled, 'title') ?? '';
}

/** What merged records add up to. */
export function entryOf(merged: Records): Placed {
  const counted = valued(merged);
  const records = withoutPartReadings(counted);
  const all = listOf(records, 'folder', MEMBERS.folder, (old, given) => (given.position ? given : old));
  // Many files have no folders at all, so the top counts only for a link that is nowhere else.
  const places = all
    .filter(({ folder }) => folder.length > 0 || all.length === 1)
    .sort((a, b) => comparePositions(a.position ?? [], b.position ?? []));
  const [folder = [], ...otherFolders] = places.map((place) => place.folder);
  const keyword = latest(records, 'keyword');
  const bookmark: Bookmark = {
    url: records[0]?.url ?? '',
    title: titleOf(records),
    folder,
    tags: listOf(records, 'tags', MEMBERS.tags),
    note: listOf(records, 'note', MEMBERS.note).join('\n\n').trim(),
    added: counted.flatMap(({ added }) => added ?? []).sort()[0] ?? null,
    ...(otherFolders.length > 0 && { otherFolders }),
    ...(keyword && { keyword }),
    ...(latest(records, 'readLater') && { readLater: true }),
  };
  return { bookmark, positions: places.map(({ position }) => position ?? null) };
}

/** The digest of the page's text: the one that was kept last. */
export const textIn = (records: Records): string | undefined => valued(records).findLast(({ text }) => text)?.text;

export const isSameEntry = (a: Records, b: Records): boolean =>
  isRemoved(a) === isRemoved(b) && textIn(a) === textIn(b) && JSON.stringify(entryOf(a)) === JSON.stringify(entryOf(b));
