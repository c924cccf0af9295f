import { bookmarkDate } from '../../importing/dates.ts';
import { cleanBookmark, isoDate, skipReason } from '../../protocol/bookmark.ts';
import { parseFolder, parseTags } from '../../protocol/lists.ts';
import { additionsSchema, type BookmarkRecord } from '../../protocol/record.ts';
import { LONG_AGO } from '../model/records.ts';
import { isMarkerLine } from './markers.ts';

/** A line that a provider has damaged must not cost the bookmark, which then counts as a plain import. */
function additionsIn(json: string | undefined): Partial<BookmarkRecord> {
  if (json === undefined) return {};
  try {
    return { ...additionsSchema.parse(JSON.parse(json)), kind: 'bookmark' };
  } catch {
    return { kind: 'bookmark' };
  }
}

/** `Revised` orders messages, so it counts even where a wrong clock wrote it. */
const asWritten = (text = ''): string | undefined =>
  /^\d{4}-/.test(text) && Date.parse(text) >= 0 && isoDate(Date.parse(text)) === text ? text : undefined;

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
  // 0.2 wrote notes past the limit, and those are read.
  if (skipReason({ ...bookmark, note: '' })) return undefined;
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
    revised: asWritten(field('revised')) ?? bookmarkDate(field('revised')) ?? bookmarkDate(header.date) ?? LONG_AGO,
  };
}
