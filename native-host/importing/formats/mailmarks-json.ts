import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import type { Reading } from '../reading.ts';

/** What `read --json` and `export` write. */
export function isMailmarksJson(value: unknown): boolean {
  return (
    Array.isArray(value) &&
    (value.length === 0 || value.map(asFields).some((entry) => 'url' in entry && 'title' in entry))
  );
}

export function readMailmarksJson(value: unknown, reading: Reading): void {
  for (const { url, title, folder, tags, note, added } of asList(value).map(asFields)) {
    reading.add({
      url: asText(url),
      title: asText(title),
      folder: asList(folder).map(asText),
      tags: asList(tags).map(asText),
      note: asText(note),
      added: bookmarkDate(added),
    });
  }
}
