import type { Bookmark } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { inTodaysForm } from '../format/legacy/first-release.ts';
import { comparePositions } from './order.ts';
import { keysOf, type ListField, MEMBERS, type Records, withoutUndone } from './records.ts';
import type { Placed } from './tree.ts';

/** What the records about a URL add up to. */

/** A record that only says again what others have said counts only where those are lost. */
function effectiveRecords(merged: Records): Records {
  const records = withoutUndone(merged);
  if (!records.some(({ restates }) => restates)) return records;
  const first = records.filter(({ restates }) => !restates);
  return hasBookmark(first) ? first : records;
}

/** A change alone makes no entry, or it would bring back one whose own messages were deleted. */
export const hasBookmark = (records: Records): boolean => records.some(({ kind }) => kind !== 'change');

/** Only a record that says so brings an entry back, so no import does. */
export const isRemoved = (records: Records): boolean =>
  withoutUndone(records).findLast(({ removed }) => removed !== undefined)?.removed === true;

/** When its messages last went to the trash, even if that was undone. */
export const lastRemoval = (records: Records): string | undefined =>
  records.findLast(({ removed }) => removed)?.revised;

export const isEntry = (records: Records): boolean => hasBookmark(records) && !isRemoved(records);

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

/** Imports add; what was dropped stays out until it is typed again, or a source that lacked it gains it. */
function listOf<T>(
  records: Records,
  field: ListField,
  membersOf: (record: BookmarkRecord) => [string, T][],
  updated: (old: T, given: T) => T = (old) => old,
): T[] {
  const members = new Map<string, T>();
  const dropped = new Set<string>();
  for (const record of records) {
    const given = membersOf(record);
    if (given.length === 0 && !record.dropped && !record.regained) continue;
    for (const key of record.dropped?.[field] ?? []) {
      members.delete(key);
      dropped.add(key);
    }
    for (const key of record.regained?.[field] ?? []) dropped.delete(key);
    const isEdit = record.edited?.includes(field);
    if (isEdit) for (const [key] of given) members.delete(key);
    for (const [key, value] of given) {
      if (isEdit) dropped.delete(key);
      const old = members.get(key);
      if (!dropped.has(key)) members.set(key, old === undefined ? value : updated(old, value));
    }
  }
  return [...members.values()];
}

const keysAfter = (records: Records, field: ListField): string[] =>
  listOf(records, field, (record) => keysOf(field, record).map((key) => [key, key]));

/** For a field with one value: the newest edit, or else the newest import. */
function latest<Field extends keyof BookmarkRecord>(records: Records, field: Field): BookmarkRecord[Field] | undefined {
  const isGiven = (record: BookmarkRecord): boolean => record[field] !== undefined && record[field] !== '';
  return (records.findLast(({ edited }) => edited?.includes(field)) ?? records.findLast(isGiven))?.[field];
}

/** Browsers and services give a page that has no title its URL for one, and that replaces no real title. */
function titleOf(records: Records): string {
  const named = records.filter(({ title, url, edited }) => title !== url || edited?.includes('title'));
  return latest(named, 'title') ?? latest(records, 'title') ?? '';
}

export function entryOf(merged: Records): Placed {
  const counted = effectiveRecords(merged);
  const records = counted.every(({ kind }) => kind) ? counted : inTodaysForm(counted, merged, keysAfter);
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
export const textIn = (records: Records): string | undefined =>
  effectiveRecords(records).findLast(({ text }) => text)?.text;

export const isSameEntry = (a: Records, b: Records): boolean =>
  isRemoved(a) === isRemoved(b) && textIn(a) === textIn(b) && JSON.stringify(entryOf(a)) === JSON.stringify(entryOf(b));
