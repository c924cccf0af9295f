import { asFields, asList, asText, type Fields } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { readLaterIn } from '../read-later.ts';
import type { Reading } from '../reading.ts';
import { refusePrivateValue } from '../refusals.ts';

export function read(value: unknown, reading: Reading): void {
  refusePrivateValue(value);
  for (const post of asList(value)) addPost(asFields(post), reading);
}

/** Pinboard took these fields over from Delicious, and has them in its XML too. */
export function addPost(
  { href, description, extended, tag, tags = tag, time, toread, ...rest }: Fields,
  reading: Reading,
): void {
  reading.leaveOut(rest);
  reading.add({
    url: asText(href),
    title: asText(description),
    note: asText(extended),
    tags: Array.isArray(tags) ? tags.map(asText) : asText(tags).split(/\s+/),
    added: bookmarkDate(time),
    readLater: readLaterIn('toread', toread),
  });
}
