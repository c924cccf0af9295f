import { textOfHtml } from '../containers/html-text.ts';
import { pathsOf } from '../containers/parents.ts';
import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { tagsIn } from '../link-record.ts';
import { highlightsIn, joinNote } from '../notes.ts';
import type { Reading } from '../reading.ts';

/** Its export, also under its earlier name Hoarder and before that had lists, and its API's answer. */
export function read(value: unknown, reading: Reading): void {
  const folders = asList(asFields(value).lists).map(asFields);
  const pathOf = pathsOf(folders);
  for (const { description, query } of folders)
    reading.leaveOut({ 'list description': description, 'smart list': query });

  for (const entry of asList(asFields(value).bookmarks)) {
    const { content, title, tags, lists, note, highlights, createdAt, ...rest } = asFields(entry);
    const { type: _, url, text, title: pageTitle, htmlContent, ...page } = asFields(content);
    reading.leaveOut({ ...rest, ...page });
    const link = {
      url: asText(url),
      // A text or picture has no URL, and is listed among the skipped by its words.
      title: asText(title) || asText(pageTitle) || asText(text),
      tags: tagsIn(tags),
      note: joinNote([asText(note), ...highlightsIn(highlights)], reading),
      added: bookmarkDate(createdAt),
      text: textOfHtml(asText(htmlContent)),
    };
    const paths = asList(lists).map(pathOf);
    for (const folder of url && paths.length > 0 ? paths : [[]]) reading.add({ ...link, folder });
  }
}
