import { createHash } from 'node:crypto';
import type { Bookmark } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../store/library/history.ts';

/** The last line of every bookmark message, so that one search finds the whole library. */
export const MARKER = 'aiNy4DpjnVCgP190KrbCoP';
/** The same for a message that changes many entries, which the first release must pass over. */
export const CHANGES_MARKER = 'q7RkXw2LbTzE5uHn8MdYcV';
export const MARKERS = [MARKER, CHANGES_MARKER];
export const URL_LEAD = ' ... ';

/** An indented marker is part of a note. */
export const isMarkerLine = (line: string): boolean => line.trimEnd() === MARKER || line.trimEnd() === ` ${MARKER}`;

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
