import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import type { Reading } from '../reading.ts';

const asTexts = (value: unknown): string[] => asList(value).map(asText);

/** What `read --json` and `export` write. */
export function read(value: unknown, reading: Reading): void {
  for (const { url, title, folder, otherFolders, tags, note, added, keyword, readLater, text, ...rest } of asList(
    value,
  ).map(asFields)) {
    reading.leaveOut(rest);
    reading.add({
      url: asText(url),
      title: asText(title),
      folder: asTexts(folder),
      otherFolders: asList(otherFolders).map(asTexts),
      tags: asTexts(tags),
      note: asText(note),
      added: bookmarkDate(added),
      keyword: asText(keyword),
      readLater: readLater === true,
      text: asText(text),
    });
  }
}
