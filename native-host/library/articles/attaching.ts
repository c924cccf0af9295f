import { bookmarkKey, isoDate, urlKey } from '../../protocol/bookmark.ts';
import { counted, shorten } from '../../protocol/wording.ts';
import type { HistoryEntry } from '../../store/library/history.ts';
import type { PageText } from '../../store/library/texts.ts';
import { digestOf, fitted } from '../format/text-part.ts';
import { entryOf, lastRevised, type Records } from '../model/entries.ts';
import { bookmarkId } from '../model/records.ts';

/** A message that is not queued yet, with the text that it carries. */
export interface Fresh extends HistoryEntry {
  page?: PageText & { isCut: boolean };
}

/** The message with a clean text, which makes it another message. */
export function withText(entry: HistoryEntry, whole: string): Fresh {
  const text = fitted(whole, entry.record);
  const page = { url: urlKey(entry.record.url), digest: digestOf(text), text, isCut: text !== whole };
  if (text === '') return { ...entry, ...(page.isCut && { page }) };
  return { ...entry, id: bookmarkId(entry.id, page.digest), record: { ...entry.record, text: page.digest }, page };
}

/** A message that gives an entry a text, and changes nothing else. */
export function textMessage(records: Records, text: string): Fresh {
  const { url, title } = entryOf(records).bookmark;
  const record = { url, title, revised: isoDate(Date.now()), kind: 'bookmark' as const };
  const key = bookmarkKey(record);
  // A page can go back to a text that it once had, and that is a new message all the same.
  return withText(
    { id: bookmarkId(key, 'text', lastRevised(records)), key, record, prefix: null, state: 'waiting' },
    text,
  );
}

export function cutNotices(entries: readonly Fresh[]): string[] {
  const [first, ...others] = entries.filter(({ page }) => page?.isCut).map(({ record }) => record.title || record.url);
  if (first === undefined) return [];
  const more = others.length > 0 ? ` So was that of ${counted(others.length, 'other page')}.` : '';
  return [`The text of "${shorten(first, 80)}" was cut to fit one message.${more}`];
}
