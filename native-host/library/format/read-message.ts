import { isUtf8 } from 'node:buffer';
import { dateOf } from '../../mail/dates.ts';
import { fingerprintOf, type Header, readHeader, stampOf } from '../../mail/header.ts';
import { fieldText } from '../../mail/header-text.ts';
import { bookmarkKey, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import type { PageText } from '../../store/library/texts.ts';
import { bookmarkId } from '../model/records.ts';
import { bodyOf } from './bookmark-message.ts';
import { detailsOf, wasCarried } from './carried.ts';
import { parseChanges } from './change-message.ts';
import { MARKERS } from './markers.ts';
import { parseRecord } from './read-bookmark.ts';
import { digestOf, splitText } from './text-part.ts';

export interface BookmarkMessage {
  id: string;
  /** Only for one that lacks our header. */
  fingerprint?: string;
  from: string;
  record: BookmarkRecord;
  pages: PageText[];
  /** `collect` or `upload` brought it, so the folder that it lies in says nothing of who wrote it. */
  isCarried: boolean;
  /** It says more, or says it otherwise, than this release would write of its record. */
  differs: boolean;
}

/** RFC 2045 §6.7, of UTF-8. */
function fromQuotedPrintable(body: string): string {
  const decoded = body.replace(/=(?:([\da-f]{2})|[ \t]*\r?\n)/gi, (_, hex?: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : '',
  );
  return Buffer.from(decoded, 'latin1').toString();
}

async function textOf(bytes: Buffer, header: Header): Promise<string> {
  const type = header.get('content-type') ?? 'text/plain';
  const encoding = header.get('content-transfer-encoding')?.toLowerCase() ?? '7bit';
  const isPlain = /^text\/plain(; *charset="?(utf-8|us-ascii)"?)?$/i.test(type);
  const start = header.fields.at(-1)?.end;
  // Nearly all are like this, and a MIME parser takes ten times as long. Bookmarks02 declared no charset.
  if (isPlain && /^([78]bit)?$/.test(encoding)) return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1', start);
  if (isPlain && encoding === 'quoted-printable') return fromQuotedPrintable(bytes.toString('latin1', start));
  const { default: PostalMime } = await import('postal-mime');
  return (await PostalMime.parse(bytes).catch(() => undefined))?.text ?? '';
}

/** A message that has the marker and yet no record is damaged. */
export async function parseBookmarkMessage(bytes: Buffer): Promise<BookmarkMessage | 'damaged' | 'other'> {
  const header = readHeader(bytes);
  const { rest: text, text: kept } = splitText(await textOf(bytes, header));
  const bookmark = parseRecord(text, {
    subject: fieldText(header, 'subject'),
    date: dateOf(header)?.toISOString() ?? '',
  });
  const page = bookmark && kept ? { url: urlKey(bookmark.url), digest: digestOf(kept), text: kept } : undefined;
  const changes = bookmark ? undefined : parseChanges(text);
  const record = bookmark ? { ...bookmark, ...(page && { text: page.digest }) } : changes?.record;
  if (!record) return MARKERS.some((marker) => text.includes(marker)) ? 'damaged' : 'other';
  const id = stampOf(header);
  return {
    id: id ?? bookmarkId(bookmarkKey(record), ...detailsOf(record)),
    ...(!id && { fingerprint: fingerprintOf(header) }),
    from: fieldText(header, 'from').slice(0, 200),
    record,
    pages: page ? [page] : (changes?.pages ?? []),
    isCarried: wasCarried(header, text, record),
    differs:
      !/^text\/plain/i.test(header.get('content-type') ?? 'text/plain') ||
      text.replaceAll('\r\n', '\n').trim() !== bodyOf(record, changes?.pages ?? []).trim(),
  };
}
