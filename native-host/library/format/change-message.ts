import { bookmarkKey, cleanBookmark, isoDate, skipReason } from '../../protocol/bookmark.ts';
import { entryRecordSchema } from '../../protocol/record.ts';
import { counted } from '../../protocol/wording.ts';
import type { BookmarkRecord, Message } from '../../store/library/history.ts';
import type { PageText } from '../../store/library/texts.ts';
import { recordText } from '../model/entries.ts';
import { bookmarkId, CHANGES_MARKER, LONG_AGO } from '../model/records.ts';
import { MOST_UNPACKED, packed, textsOf, unpacked } from '../text/packing.ts';

/** With its headers and the line breaks of quoted-printable, a message of this size stays below 1 MiB. */
const MAX_ENCODED_BYTES = 950_000;

const encodedSize = (line: string): number => line.length + 2 + 8 * (line.match(/[^ -<>-~]/g)?.length ?? 0);

/** A record as its message has it, with the text that it names. */
export function changeLine(record: BookmarkRecord, [page] = textsOf([record])): string {
  return JSON.stringify(page ? { ...record, packed: packed(page.text) } : record);
}

/** The record of a message that changes many entries. It has no URL of its own. */
export function changesRecord(changes: BookmarkRecord[]): BookmarkRecord {
  const revised =
    changes
      .map((change) => change.revised)
      .sort()
      .at(-1) ?? LONG_AGO;
  return {
    url: '',
    title: `Changes to ${counted(new Set(changes.map(({ url }) => url)).size, 'bookmark')}`,
    revised,
    changes,
  };
}

/** A message whose id follows from all of its record, so that every computer gives it the same. */
export function messageWith(record: BookmarkRecord): Message {
  const key = bookmarkKey(record);
  return { id: bookmarkId(key, recordText(record)), key, record, prefix: null };
}

/** As few messages as will hold these records. */
export function changeMessages(records: readonly BookmarkRecord[]): Message[] {
  const groups: BookmarkRecord[][] = [];
  let [size, textSize] = [Infinity, 0];
  for (const record of records) {
    const texts = textsOf([record]);
    const [more, moreText] = [encodedSize(changeLine(record, texts)), texts[0]?.text.length ?? 0];
    if (size + more > MAX_ENCODED_BYTES || textSize + moreText > MOST_UNPACKED) {
      groups.push([]);
      [size, textSize] = [0, 0];
    }
    textSize += moreText;
    groups.at(-1)?.push(record);
    size += more;
  }
  return groups.map(changesRecord).map(messageWith);
}

/** What arrives by mail is cleaned like what is read from a file. */
function parseChange(json: unknown): BookmarkRecord {
  const record = entryRecordSchema.parse(json);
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
export function parseChanges(text: string): { record: BookmarkRecord; pages: PageText[] } | undefined {
  const lines = text.split(/\r\n?|\n/);
  const last = lines.findIndex((line) => line.trimEnd() === CHANGES_MARKER);
  const listed = lines.slice(0, Math.max(last, 0)).filter((line) => line.startsWith('{'));
  try {
    const pages: PageText[] = [];
    let room = MOST_UNPACKED;
    const changes = listed.map((line) => {
      const json = JSON.parse(line);
      const record = parseChange(json);
      if (json.packed === undefined) return record;
      const page = unpacked(record, json.packed);
      room -= page.text.length;
      if (room < 0) throw new RangeError('Too much text');
      pages.push(page);
      return record;
    });
    return changes.length > 0 ? { record: changesRecord(changes), pages } : undefined;
  } catch {
    return undefined;
  }
}
