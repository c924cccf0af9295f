import { isoDate, urlKey } from '../../protocol/bookmark.ts';
import type { Message } from '../../protocol/record.ts';
import { counted, shorten } from '../../protocol/wording.ts';
import { hasText, type PageText, textOfEntry } from '../../store/library/texts.ts';
import { digestOf, fitted } from '../format/text-part.ts';
import { entryOf, isEntry, textIn } from '../model/entries.ts';
import { bookmarkId, lastRevised, messageOf, type Records, urlOf } from '../model/records.ts';

/** A message that is not committed yet. Its text is made when it is needed, since an import can have very many. */
export interface Fresh extends Message {
  page?: Omit<PageText, 'text'> & { text?: () => string; isCut: boolean };
}

/** The message with a clean text, which makes it another message. */
export function withText(entry: Message, whole: () => string): Fresh {
  const [given, { record }] = [whole(), entry];
  const kept = fitted(given, record);
  const page = { url: urlKey(record.url), digest: digestOf(kept), isCut: kept !== given };
  if (kept === '') return { ...entry, ...(page.isCut && { page }) };
  return {
    ...entry,
    id: bookmarkId(entry.id, page.digest),
    record: { ...record, text: page.digest },
    page: { ...page, text: page.isCut ? () => fitted(whole(), record) : whole },
  };
}

/** A message that gives an entry a text, and changes nothing else. */
export function textMessage(records: Records, text: () => string): Fresh {
  const { url, title } = entryOf(records).bookmark;
  const record = { url, title, revised: isoDate(Date.now()), kind: 'bookmark' as const };
  // A page can go back to a text that it once had, and that is a new message all the same.
  return withText(messageOf(record, 'text', lastRevised(records)), text);
}

/**
 * Adds a source's texts, by URL, to its messages. A text goes in a message that is going anyway, or else in one of its
 * own. An import replaces no text. `sent` is what the destination has of each URL.
 */
export function withSourceTexts(
  messages: readonly Message[],
  texts: ReadonlyMap<string, () => string>,
  sent: ReadonlyMap<string, Records>,
): Fresh[] {
  const fresh: Fresh[] = [...messages];
  const going = new Map(texts.size > 0 ? messages.map((message, at) => [urlOf(message), at]) : []);
  for (const [url, given] of texts) {
    const [records, at] = [sent.get(url) ?? [], going.get(url)];
    if (textIn(records)) continue;
    const text = hasText(url) ? () => textOfEntry(url) ?? '' : given;
    if (at !== undefined) fresh[at] = withText(fresh[at] as Message, text);
    else if (isEntry(records)) fresh.push(textMessage(records, text));
  }
  return fresh;
}

export function cutNotices(entries: readonly Fresh[]): string[] {
  const [first, ...others] = entries.filter(({ page }) => page?.isCut).map(({ record }) => record.title || record.url);
  if (first === undefined) return [];
  const more = others.length > 0 ? ` So was that of ${counted(others.length, 'other page')}.` : '';
  return [`The text of "${shorten(first, 80)}" was cut to fit one message.${more}`];
}
