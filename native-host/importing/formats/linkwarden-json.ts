import { pathsOf } from '../containers/parents.ts';
import { asFields, asList, asText } from '../containers/values.ts';
import { bookmarkDate } from '../dates.ts';
import { tagsIn } from '../link-record.ts';
import { highlightsIn, joinNote } from '../notes.ts';
import type { Reading } from '../reading.ts';

/** The rest of the file is the user's account, which is not looked at. */
export function read(value: unknown, reading: Reading): void {
  const { collections, pinnedLinks } = asFields(value);
  const folders = asList(collections).map(asFields);
  const pathOf = pathsOf(folders);
  reading.leaveOut({ pinnedLinks });

  for (const { id, name: folderName, links, description: about, rssSubscriptions } of folders) {
    reading.leaveOut({ 'collection description': about, rssSubscriptions });
    const folder = id === undefined ? [asText(folderName)] : pathOf(id);
    for (const entry of asList(links)) {
      const { url, name, description, tags, highlights, importDate, createdAt, type: _, ...rest } = asFields(entry);
      reading.leaveOut(rest);
      reading.add({
        url: asText(url),
        title: asText(name),
        folder,
        tags: tagsIn(tags),
        note: joinNote([asText(description), ...highlightsIn(highlights)], reading),
        // For a link that came from elsewhere, `importDate` is the day that it was first saved there.
        added: bookmarkDate(importDate) ?? bookmarkDate(createdAt),
      });
    }
  }
}
