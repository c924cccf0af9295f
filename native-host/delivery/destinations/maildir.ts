import { randomUUID } from 'node:crypto';
import { createMaildir, idsInMaildir, isMaildir, maildirFolder, writeToMaildir } from '../../mail/maildir.ts';
import { readIfPresent, syncFolder, writeDurably } from '../../platform/files.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import type { Destination } from '../destination.ts';

/** Does for a Maildir what UIDVALIDITY does in IMAP. */
function markOf(path: string): string {
  const file = `${path}/mailmarks-generation`;
  if (readIfPresent(file) === undefined) writeDurably(file, randomUUID());
  return readIfPresent(file) ?? '';
}

/** A file is named after its message's id, so the folder itself says what has arrived. */
export function openMaildir(root: string): Destination {
  const listings = new Map<string, Set<string>>();

  function idsIn(path: string): Set<string> {
    let ids = listings.get(path);
    if (!ids) {
      for (const folder of new Set([root, path])) createMaildir(folder);
      // A killed run may have named a file without getting that name onto the disk.
      for (const part of ['new', 'cur']) syncFolder(`${path}/${part}`);
      ids = idsInMaildir(path);
      listings.set(path, ids);
    }
    return ids;
  }

  const findArrived = async (paths: readonly string[]) =>
    new Set(paths.filter(isMaildir).flatMap((path) => [...idsIn(path)]));

  return {
    lanes: 2,
    batch: { messages: 128, bytes: 2 * MEGABYTE },
    async prepare(folder) {
      const path = maildirFolder(root, folder);
      idsIn(path);
      return path;
    },
    async put(messages) {
      const path = maildirFolder(root, messages[0]?.folder ?? []);
      const present = idsIn(path);
      await writeToMaildir(
        path,
        messages.filter(({ id }) => !present.has(id)),
      );
      return messages.map(({ id }) => ({ state: 'delivered', wasThere: present.has(id) }));
    },
    inspect: {
      findArrived,
      removeRepeats: findArrived,
      async generation(folder) {
        const path = maildirFolder(root, folder);
        idsIn(path);
        return markOf(path);
      },
      listAll: (folder) => findArrived([maildirFolder(root, folder)]),
    },
    close() {},
  };
}
