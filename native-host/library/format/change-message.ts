import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { cleanBookmark, isoDate, skipReason, urlKey } from '../../protocol/bookmark.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { cleanPageText } from '../../protocol/page-text.ts';
import { type BookmarkRecord, entryRecordSchema, type Message } from '../../protocol/record.ts';
import { counted } from '../../protocol/wording.ts';
import { findText, type PageText } from '../../store/library/texts.ts';
import { LONG_AGO, messageWith } from '../model/records.ts';
import { CHANGES_MARKER, MARKER, MAX_ENCODED_BYTES } from './markers.ts';
import { digestOf } from './text-part.ts';

const LEAD = 'Mailmarks tells your other computers of these changes. Keep this message with your bookmarks.';

/** The characters of all the texts in one message of changes. Anyone can send such a message. */
const MOST_UNPACKED = 8_000_000;

/** The texts that these records name. */
export function textsOf(records: readonly BookmarkRecord[]): PageText[] {
  return records.flatMap(({ url, text: digest }) => {
    const text = digest && findText(urlKey(url), digest);
    return digest && text ? { url: urlKey(url), digest, text } : [];
  });
}

/** The longest text fits a message in this form, which it need not as a JSON string. */
const packed = (text: string): string => deflateRawSync(text).toString('base64');

/** Throws unless it is the text that the record names. */
function unpacked({ url, text: digest }: BookmarkRecord, base64: string): PageText {
  const bytes = inflateRawSync(Buffer.from(base64, 'base64'), { maxOutputLength: 2 * LIMITS.textBytes });
  const text = cleanPageText(bytes.toString());
  if (digestOf(text) !== digest) throw new RangeError('Another text');
  return { url: urlKey(url), digest, text };
}

export const encodedSize = (line: string): number => line.length + 2 + 8 * (line.match(/[^ -<>-~]/g)?.length ?? 0);

/** A record as its message has it, with the text that it names. */
function changeLine(record: BookmarkRecord, page?: PageText): string {
  return JSON.stringify(page ? { ...record, packed: packed(page.text) } : record);
}

export function changesText(changes: readonly BookmarkRecord[], pages: readonly PageText[]): string {
  const byDigest = new Map(pages.map((page) => [page.digest, page]));
  // A note can quote the marker, and version 0.1 would then report this message as damaged.
  const lines = changes.map((change) =>
    changeLine(change, byDigest.get(change.text ?? '')).replaceAll(MARKER, `\\u0061${MARKER.slice(1)}`),
  );
  return [LEAD, '', ...lines, '', CHANGES_MARKER].join('\n');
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

/** As few messages as will hold these records. */
export function changeMessages(records: readonly BookmarkRecord[]): Message[] {
  const groups: BookmarkRecord[][] = [];
  let [size, textSize] = [Infinity, 0];
  for (const record of records) {
    const texts = textsOf([record]);
    const [more, moreText] = [encodedSize(changeLine(record, texts[0])), texts[0]?.text.length ?? 0];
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

/** What arrives by mail is cleaned like what is read from a file. 0.2 wrote notes past the limit, and those are read. */
export function parseChange(json: unknown): BookmarkRecord {
  const record = entryRecordSchema.parse(json);
  const bookmark = cleanBookmark(record);
  if (
    skipReason({ ...bookmark, note: '' }) ||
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

/** For bookmark messages that cannot be sent, because another computer's message has their id. */
export const asChanges = (records: readonly BookmarkRecord[]): Message[] =>
  changeMessages(records.map(({ text: _, ...record }) => ({ ...record, kind: 'change' })));
