import { createMaildir, maildirFolder, nameFor, writeToMaildir } from '../../mail/maildir.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import type { Destination } from '../destination.ts';
import { maildirReader } from '../presence/maildir.ts';

export function openMaildir(root: string): Destination {
  const reader = maildirReader(root);
  return {
    lanes: 2,
    batch: { messages: 128, bytes: 2 * MEGABYTE },
    async prepare(folder) {
      const path = maildirFolder(root, folder);
      for (const each of new Set([root, path])) createMaildir(each);
      return path;
    },
    async put(messages) {
      const folder = messages[0]?.folder ?? [];
      const lost = await writeToMaildir(maildirFolder(root, folder), messages);
      const path = reader.pathOf(folder);
      return messages.map(({ id }, index) => ({
        state: 'delivered',
        place: { path, uidValidity: 0, ref: nameFor(id) },
        lostKeywords: lost[index],
      }));
    },
    reader,
    close() {},
  };
}
