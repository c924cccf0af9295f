import { createHash } from 'node:crypto';
import { bookmarkDate } from '../importing/dates.ts';
import { type Bookmark, cleanBookmark, skipReason } from '../protocol/bookmark.ts';
import { parseFolder, parseTags } from '../protocol/lists.ts';
import type { BookmarkRecord } from '../store/history.ts';
import { additionsSchema } from '../store/record-schema.ts';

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

/** What a message says of the entry whose new address it gives. */
export const replacedBy = ({ replaces }: BookmarkRecord): BookmarkRecord[] =>
  replaces ? [{ ...replaces, title: '', kind: 'change' }] : [];

/** What a message says of each entry. */
export const partsOf = (record: BookmarkRecord): BookmarkRecord[] => record.changes ?? [record, ...replacedBy(record)];

/** A bare bookmark's id is the hash of its key. `distinct` is whatever makes a further message about it another one. */
export function bookmarkId(key: string, ...distinct: unknown[]): string {
  return createHash('sha256')
    .update(key)
    .update(distinct.length > 0 ? `\n${JSON.stringify(distinct)}` : '')
    .digest('hex');
}

/** A key ends in the compared form of its URL, and its title has no line feed. */
export const urlOf = ({ key }: { key: string }): string => key.slice(key.indexOf('\n') + 1);

export function groupBy<T>(items: readonly T[], nameOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const name = nameOf(item);
    if (!groups.get(name)?.push(item)) groups.set(name, [item]);
  }
  return groups;
}

/** A line that a provider has damaged must not cost the bookmark, which then counts as a plain import. */
function additionsIn(json: string | undefined): Partial<BookmarkRecord> {
  if (json === undefined) return {};
  try {
    return { ...additionsSchema.parse(JSON.parse(json)), kind: 'bookmark' };
  } catch {
    return { kind: 'bookmark' };
  }
}

/** Reads the text of a bookmark message. The subject and date stand in for what Bookmarks02 left out of the body. */
export function parseRecord(text: string, header: { subject: string; date: string }): BookmarkRecord | undefined {
  const lines = text.replace(/\r\n?/g, '\n').split('\n');
  const first = lines.findIndex((line) => line.trim() !== '');
  // What follows the marker is a provider's footer.
  const last = lines.findIndex(isMarkerLine);
  const url = /^\s*\.\.\. +(.*)$/s.exec(lines[first] ?? '')?.[1];
  if (url === undefined || last <= first) return undefined;

  const fields = new Map<string, string>();
  let current = '';
  for (const line of lines.slice(first + 1, last)) {
    const [, name, value = ''] = /^([A-Za-z][\w-]*): ?(.*)$/s.exec(line) ?? [];
    if (name) current = name.toLowerCase();
    fields.set(current, name ? value : `${fields.get(current) ?? ''}\n${line.replace(/^ {1,2}/, '')}`);
  }

  const field = (name: string): string | undefined => fields.get(name)?.trim();
  const bookmark = cleanBookmark({
    url,
    title: field('title') ?? header.subject.replace(/^[^:]*:/, ''),
    folder: parseFolder(field('folder') ?? ''),
    tags: parseTags(field('tags') ?? ''),
    note: field('note'),
  });
  if (skipReason(bookmark)) return undefined;
  const added = bookmarkDate(fields.has('revised') ? field('added') : header.date);
  return {
    url: bookmark.url,
    title: bookmark.title,
    ...(fields.has('folder') && { folder: bookmark.folder }),
    ...(fields.has('tags') && { tags: bookmark.tags }),
    ...(fields.has('note') && { note: bookmark.note }),
    ...(added && { added }),
    ...additionsIn(field('merge')),
    ...(field('keyword') && { keyword: cleanBookmark({ keyword: field('keyword') }).keyword }),
    revised: bookmarkDate(field('revised')) ?? bookmarkDate(header.date) ?? LONG_AGO,
  };
}
