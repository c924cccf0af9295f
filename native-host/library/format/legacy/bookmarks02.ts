import { isUtf8 } from 'node:buffer';
import { decodeAs, markedEncoding } from '../../../importing/text.ts';
import { type Bookmark, cleanBookmark, urlKey } from '../../../protocol/bookmark.ts';
import { MailmarksError } from '../../../protocol/errors.ts';
import type { BookmarkRecord, Message } from '../../../protocol/record.ts';
import { bookmarkId, LONG_AGO } from '../../model/records.ts';

/** The history file of the older Bookmarks02 program: title and URL joined, and only each character's low byte. */

const URL_START = /(?:https?|ftps?|file|chrome|edge):\/\/|(?:javascript|mailto|about|data):/i;

const lowBytes = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

/** Spacing and controls are left out of the comparison, since Mailmarks tidies them. */
const comparable = (line: string): string => line.replace(/[\s\p{Cc}]+/gu, '');

/** Each line in the form that is compared, and as it can be shown. */
export async function parseOldHistory(bytes: Buffer): Promise<Map<string, string>> {
  // An editor may have saved it again, in another encoding.
  const encoding = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const text = lowBytes((encoding && (await decodeAs(bytes, encoding))) || bytes.toString('latin1'));
  if (
    !URL_START.test(text) ||
    /<a\s[^>]*href=|"(url|uri|href)"\s*:|^\[InternetShortcut|^(.*[,;])?url[,;]/im.test(text)
  ) {
    throw new MailmarksError('bad-source', 'That is not a history file of Bookmarks02.', {
      advice: 'It is named BkMrkHistory.txt. For a file of bookmarks, use `mailmarks sync`.',
    });
  }
  const lines = text.split(/[\r\n]+/).map((line) => cleanBookmark({ title: line }).title);
  return new Map(lines.filter(Boolean).map((line) => [comparable(line), line]));
}

/** The lines that stand for this bookmark, if it has them. A low byte can be a line end, which makes two of one. */
export function oldLinesOf(
  { title, url }: Pick<Bookmark, 'title' | 'url'>,
  lines: { has(line: string): boolean },
): string[] | undefined {
  return [url, urlKey(url)]
    .map((spelling) =>
      lowBytes(title + spelling)
        .split(/[\r\n]+/)
        .map(comparable)
        .filter(Boolean),
    )
    .find((pieces) => pieces.every((piece) => lines.has(piece)));
}

/** For showing a line. Where the title ends is a guess. */
export function splitOldLine(line: string): Pick<Bookmark, 'title' | 'url'> | undefined {
  const start = line.search(URL_START);
  return start === -1 ? undefined : { title: line.slice(0, start).trim(), url: line.slice(start) };
}

/** A message of Bookmarks02 has a title, a URL and one date, and so can override nothing. */
export const isBare = ({ kind, changes, folder, tags, note, text, keyword }: BookmarkRecord): boolean =>
  !(kind || changes || folder || tags || text || keyword) && note === undefined;

/** Whether a message of the history was made up from one of Bookmarks02's. */
export const cameFromBookmarks02 = ({ id, key, record }: Message): boolean =>
  !record.kind && !record.folder && (record.added ?? LONG_AGO) === record.revised && id === bookmarkId(key);
