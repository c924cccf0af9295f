import { textOfHtml } from '../containers/html-text.ts';
import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { linkFrom, partsOf } from '../link-record.ts';
import type { Reading } from '../reading.ts';

/** What it puts in place of a page that it could not fetch. */
const NOT_FETCHED = /^wallabag can't retrieve contents for this article\.[^\n]*$/;

/** Its `content` is the page's text, and its `annotations` are highlights with remarks. */
export function read(value: unknown, reading: Reading): void {
  for (const entry of asList(value)) {
    // `given_url` is what was typed, before redirects.
    const { url, given_url, domain_name: _, created_at, content, is_archived, ...rest } = asFields(entry);
    if (given_url !== url) reading.leaveOut({ given_url });
    const link = linkFrom(partsOf(rest, reading), reading);
    const text = textOfHtml(asText(content));
    reading.add({
      ...link,
      text: NOT_FETCHED.test(text) ? '' : text,
      readLater: is_archived === 0 || is_archived === false,
      url: asText(url) || asText(given_url),
      added: bookmarkDate(created_at) ?? link.added,
    });
  }
}
