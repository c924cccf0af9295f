import { textOfHtml } from '../containers/html-text.ts';
import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { tagsIn } from '../link-record.ts';
import { highlightsIn, joinNote } from '../notes.ts';
import type { Origin, Reading } from '../reading.ts';

/** One `metadata_*.json` of its export, where an entry's highlights and its page are files beside it. */
export async function read(value: unknown, reading: Reading, { beside }: Origin): Promise<void> {
  for (const entry of asList(value)) {
    const { url, title, slug, description, labels, highlights, savedAt, state, ...rest } = asFields(entry);
    const marked = await beside?.(`highlights/${asText(slug)}.md`);
    reading.leaveOut(rest);
    reading.add({
      url: asText(url),
      title: asText(title),
      tags: tagsIn(labels),
      note: joinNote([asText(description), ...highlightsIn(highlights), ...highlightsIn(marked)], reading),
      added: bookmarkDate(savedAt),
      readLater: /^(active|succeeded)$/i.test(asText(state)) && rest.readingProgress !== 100,
      text: textOfHtml((await beside?.(`content/${asText(slug)}.html`)) ?? ''),
    });
  }
}
