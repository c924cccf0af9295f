import { type Bookmark, foldersOf } from '../../protocol/bookmark.ts';
import { exceedsField } from '../../protocol/limits.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import {
  folderKey,
  keysOf,
  type ListField,
  lastRevised,
  MEMBERS,
  type Place,
  placesOf,
  type Records,
  secondAfter,
  splitNote,
  withoutUndone,
} from './records.ts';

/** What is to be said of a URL, apart from when and in which message. */
export type Change = Partial<Omit<BookmarkRecord, 'url' | 'revised' | 'kind' | 'changes'>>;

/**
 * `whole`: all that a file or profile holds, in its order. `part`: a few of a browser's bookmarks, which say nothing
 * of where the others are. `export`: a table that we wrote, so that whatever differs is the user's edit.
 */
export type Extent = 'whole' | 'part' | 'export';

export function placeFields(places: readonly Place[]): Change {
  const [first, ...others] = places;
  if (!first) return {};
  return {
    ...(first.folder.length > 0 && { folder: first.folder }),
    ...(others.length > 0 && { otherFolders: others.map(({ folder }) => folder) }),
    ...((first.folder.length === 0 || places.some(({ position }) => position)) && {
      positions: places.map(({ position }) => position ?? null),
    }),
  };
}

/** Both changes as one. A title or note of the first stays, since that is what its message is known by. */
export function combined<T extends Change>(first: T, second: Change): T {
  const places = new Map<string, Place>();
  for (const place of [...placesOf(first), ...placesOf(second)]) {
    const key = place.folder.join('\0');
    if (place.position || !places.has(key)) places.set(key, place);
  }
  const both = { ...second, ...first };
  if (first.tags && second.tags) both.tags = [...new Set([...first.tags, ...second.tags])];
  if (first.added && second.added && second.added < first.added) both.added = second.added;
  for (const name of ['dropped', 'regained'] as const) {
    for (const [field, keys] of Object.entries(second[name] ?? {}))
      both[name] = { ...both[name], [field]: [...new Set([...(first[name]?.[field as ListField] ?? []), ...keys])] };
  }
  const { folder: _, otherFolders: __, positions: ___, ...rest } = both;
  return { ...rest, ...placeFields([...places.values()]) } as T;
}

const keysIn = (field: ListField, bookmarks: readonly Bookmark[]): Set<string> =>
  new Set(bookmarks.flatMap(({ added: _, ...bookmark }) => keysOf(field, bookmark)));

const isToRead = (bookmarks: readonly Bookmark[]): boolean => bookmarks.some(({ readLater }) => readLater);

/** What any source adds, apart from the titles, tags and notes that its bookmarks' own messages hold. */
export function additions(now: readonly Bookmark[], entry: Bookmark, records: Records): Change {
  const isUnsaid = withoutUndone(records).every(({ readLater }) => readLater === undefined);
  const known = new Set(foldersOf(entry).map(folderKey));
  const folders = now.flatMap(foldersOf).filter((folder) => folder.length > 0 && !known.has(folderKey(folder)));
  const [added] = now.flatMap((bookmark) => bookmark.added ?? []).sort();
  const keyword = entry.keyword ? undefined : now.find((bookmark) => bookmark.keyword)?.keyword;
  return {
    ...placeFields(folders.map((folder) => ({ folder }))),
    ...(added && !(entry.added && entry.added <= added) && { added }),
    ...(keyword && { keyword }),
    ...(isUnsaid && isToRead(now) && { readLater: true }),
  };
}

/** Two services' exports can come to lie under one name in turn. Each has its own date for a link. */
const isRedated = (before: readonly Bookmark[], now: readonly Bookmark[]): boolean =>
  before.every((old) => old.added && now.every(({ added }) => added && added !== old.added));

/**
 * What a source has changed of a URL since its last sync. A value that it merely lacks now is not dropped, since
 * deleting in a browser deletes nothing; one that another has taken the place of is.
 */
export function differences(
  before: readonly Bookmark[],
  now: readonly Bookmark[],
  extent: Extent,
  records: Records,
): Change {
  const change: Change = {};
  const edited: string[] = [];
  for (const field of ['title', 'keyword'] as const) {
    const gained = now.findLast((bookmark) => bookmark[field] && !before.some((old) => old[field] === bookmark[field]));
    if (!gained) continue;
    change[field] = gained[field];
    edited.push(field);
  }
  if (isToRead(before) !== isToRead(now) && (extent === 'export' || !isRedated(before, now))) {
    change.readLater = isToRead(now);
    edited.push('readLater');
  }
  for (const field of Object.keys(MEMBERS) as ListField[]) {
    const [had, has] = [keysIn(field, before), keysIn(field, now)];
    const gained = [...has].filter((key) => !had.has(key));
    const hasSuccessor = field === 'note' ? has.size > 0 : gained.length > 0;
    // A browser dates a link anew when it is cut and pasted, and that is a move all the same.
    const isReplaced = extent === 'export' || (hasSuccessor && (field === 'folder' || !isRedated(before, now)));
    const lastEdit =
      extent === 'export' ? undefined : withoutUndone(records).findLast((record) => record.edited?.includes(field));
    const typed = field === 'note' && lastEdit ? keysOf(field, lastEdit) : [];
    const lost = isReplaced ? [...had].filter((key) => !has.has(key) && !typed.includes(key)) : [];
    if (gained.length + lost.length === 0 || (field === 'folder' && extent === 'part')) continue;
    if (gained.length > 0) change.regained = { ...change.regained, [field]: gained };
    if (lost.length > 0) change.dropped = { ...change.dropped, [field]: lost };
    if (field === 'folder') Object.assign(change, placeFields(now.flatMap(foldersOf).map((folder) => ({ folder }))));
    if (field === 'tags') change.tags = [...new Set(now.flatMap(({ tags }) => tags))];
    if (field === 'note') {
      change.note = [...new Set(now.map(({ note }) => note).filter(Boolean))].join('\n\n');
      edited.push(field);
    }
  }
  return extent === 'export' && edited.length > 0 ? { ...change, edited } : change;
}

export const isEmpty = (change: Change): boolean => Object.keys(change).length === 0;

/** As few lists as will each stay within the limit of a field once they are joined. One value that is too long stays so. */
function withinLimit(values: readonly string[], separator: string): string[][] {
  const lists: string[][] = [];
  for (const value of values) {
    const last = lists.at(-1);
    if (last && !exceedsField([...last, value].join(separator))) last.push(value);
    else lists.push([value]);
  }
  return lists;
}

/** Notes and tags can add up to more than one record may hold. The rest then follows in changes, a second apart. */
export function inPieces(record: BookmarkRecord): BookmarkRecord[] {
  const { url, note = '', tags = [], change, restates, edited } = record;
  if (!exceedsField(note) && !exceedsField(tags.join())) return [record];
  const [[firstNote, ...notes], [firstTags, ...moreTags]] = [
    withinLimit(splitNote(note), '\n\n'),
    withinLimit(tags, ','),
  ];
  const pieces: BookmarkRecord[] = [
    { ...record, ...(note && { note: firstNote?.join('\n\n') }), ...(firstTags && { tags: firstTags }) },
  ];
  for (const values of [
    ...notes.map((each) => ({ note: each.join('\n\n').trim() })),
    ...moreTags.map((each) => ({ tags: each })),
  ]) {
    const typed = edited?.filter((field) => field in values);
    const revised = secondAfter(lastRevised(pieces));
    pieces.push({
      url,
      title: '',
      ...values,
      kind: 'change',
      revised,
      ...(typed?.length && { edited: typed }),
      ...(change && { change }),
      ...(restates && { restates }),
    });
  }
  return pieces;
}
