import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import type { Reading } from '../reading.ts';

export function isPinboardJson(value: unknown): boolean {
  return asList(value).some((entry) => 'href' in asFields(entry));
}

export function readPinboardJson(value: unknown, reading: Reading): void {
  for (const { href, description, extended, tags, time } of asList(value).map(asFields)) {
    reading.add({
      url: asText(href),
      title: asText(description),
      note: asText(extended),
      tags: Array.isArray(tags) ? tags.map(asText) : asText(tags).split(/\s+/),
      added: bookmarkDate(time),
    });
  }
}
