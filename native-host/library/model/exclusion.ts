import { type Bookmark, foldersOf } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { placeFields } from './changes.ts';
import { entryOf } from './entries.ts';
import { placesOf, type Records, recordText } from './records.ts';

/** What excluded folders keep out of a mailbox. */

export type IsExcluded = (folder: readonly string[]) => boolean;

/** A link in its other folders. Nothing, if it has no other. */
export function withoutExcluded(bookmark: Bookmark, isExcluded: IsExcluded): Bookmark | undefined {
  if (!foldersOf(bookmark).some(isExcluded)) return bookmark;
  const { otherFolders: _, ...rest } = bookmark;
  const [folder, ...otherFolders] = foldersOf(bookmark).filter((each) => !isExcluded(each));
  return folder && { ...rest, folder, ...(otherFolders.length > 0 && { otherFolders }) };
}

export const isPrivate = (records: Records, isExcluded: IsExcluded): boolean =>
  !withoutExcluded(entryOf(records).bookmark, isExcluded);

export function withoutFolders(record: BookmarkRecord, isExcluded: IsExcluded): BookmarkRecord {
  const places = placesOf(record);
  const allowed = places.filter(({ folder }) => !isExcluded(folder));
  const { folder: _, otherFolders: __, positions: ___, ...rest } = record;
  return allowed.length === places.length ? record : { ...rest, ...placeFields(allowed) };
}

/**
 * A record as it may be mailed, if it may. `entry` gives all records about its URL, and `sent` those that the
 * destination has. An entry that was mailed before its folder was excluded can still be edited and removed everywhere.
 */
export function asMailed(
  record: BookmarkRecord,
  isExcluded: IsExcluded,
  { entry, sent }: Record<'entry' | 'sent', () => Records>,
): BookmarkRecord | undefined {
  const stripped = withoutFolders(record, isExcluded);
  if (stripped !== record && sent().some((each) => recordText(each) === recordText(record))) return record;
  const isImport = !record.change && !record.undoes;
  if (isImport && stripped !== record && placesOf(stripped).length === 0) return undefined;
  // Also a record from the time when the entry lay in another folder.
  return isPrivate(entry(), isExcluded) && sent().length === 0 ? undefined : stripped;
}
