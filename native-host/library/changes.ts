import { bookmarkKey, cleanBookmark, isoDate, skipReason } from '../protocol/bookmark.ts';
import { counted } from '../protocol/wording.ts';
import type { BookmarkRecord, Message } from '../store/history.ts';
import { entryRecordSchema } from '../store/record-schema.ts';
import { recordText } from './merge.ts';
import { bookmarkId, CHANGES_MARKER, LONG_AGO } from './record.ts';

/** With its headers and the line breaks of quoted-printable, a message of this size stays below 1 MiB. */
const MAX_ENCODED_BYTES = 950_000;

function encodedSize(record: BookmarkRecord): number {
  const json = JSON.stringify(record);
  return json.length + 2 + 8 * (json.match(/[^ -<>-~]/g)?.length ?? 0);
}

/** The record of a message that changes many entries. It has no URL of its own. */
export function changesRecord(changes: BookmarkRecord[]): BookmarkRecord {
  const revised =
    changes
      .map((change) => change.revised)
      .sort()
      .at(-1) ?? LONG_AGO;
  return { url: '', title: `Changes to ${counted(changes.length, 'bookmark')}`, revised, changes };
}

/** As few messages as will hold these records. */
export function changeMessages(records: readonly BookmarkRecord[]): Message[] {
  const groups: BookmarkRecord[][] = [];
  let size = Infinity;
  for (const record of records) {
    const more = encodedSize(record);
    if (size + more > MAX_ENCODED_BYTES) {
      groups.push([]);
      size = 0;
    }
    groups.at(-1)?.push(record);
    size += more;
  }
  return groups.map(changesRecord).map((record) => {
    const key = bookmarkKey(record);
    return { id: bookmarkId(key, recordText(record)), key, record, prefix: null };
  });
}

/** What arrives by mail is cleaned like what is read from a file. */
function parseChange(line: string): BookmarkRecord {
  const record = entryRecordSchema.parse(JSON.parse(line));
  const bookmark = cleanBookmark(record);
  if (
    skipReason(bookmark) ||
    [record.revised, record.added ?? LONG_AGO].some((date) => isoDate(Date.parse(date)) !== date)
  )
    throw new RangeError('No whole bookmark');
  const given = Object.entries(bookmark).filter(([field]) => field in record);
  return { ...record, ...Object.fromEntries(given) };
}

/** Reads the text of a message that changes many entries: all of it, or nothing. */
export function parseChanges(text: string): BookmarkRecord | undefined {
  const lines = text.split(/\r\n?|\n/);
  const last = lines.findIndex((line) => line.trimEnd() === CHANGES_MARKER);
  const listed = lines.slice(0, Math.max(last, 0)).filter((line) => line.startsWith('{'));
  try {
    return listed.length > 0 ? changesRecord(listed.map(parseChange)) : undefined;
  } catch {
    return undefined;
  }
}
