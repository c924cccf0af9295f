import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createMaildir, maildirFolder, namesOfDirectory, writeToMaildir } from '../../mail/maildir.ts';
import { MailmarksError, messageOf, systemCodeOf } from '../../protocol/errors.ts';
import { foldersByRole } from '../../protocol/folders.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import type { Destination } from '../destination.ts';
import { maildirReader } from '../presence/maildir.ts';

function createSubfolder(path: string, folder: readonly string[]): void {
  try {
    createMaildir(path);
  } catch (error) {
    if (!['ENAMETOOLONG', 'ENOTDIR', 'EEXIST', 'EINVAL', 'EACCES', 'EPERM'].includes(systemCodeOf(error))) throw error;
    throw new MailmarksError(
      'folder-refused',
      `The folder "${folder.join('/')}" could not be made: ${messageOf(error)}`,
    );
  }
}

export function openMaildir(root: string): Destination {
  const reader = maildirReader(root);
  let isMade = false;
  return {
    lanes: 2,
    batch: { messages: 128, bytes: 2 * MEGABYTE },
    async prepare(folder) {
      const path = maildirFolder(root, folder);
      // Its disk may have been unplugged, and the rest must not land in the folder where that was mounted.
      if (isMade && !existsSync(root)) throw new MailmarksError('not-found', `${root} has gone during the run.`);
      createMaildir(root);
      isMade = true;
      if (path !== root) createSubfolder(path, folder);
      return path;
    },
    async put(messages) {
      const folder = messages[0]?.folder ?? [];
      const written = await writeToMaildir(maildirFolder(root, folder), messages);
      const path = reader.pathOf(folder);
      return written.map(({ name, size, time, lostKeywords }) => ({
        state: 'delivered',
        place: { path, uidValidity: 0, ref: name },
        measure: { size, time },
        lostKeywords,
      }));
    },
    async foldersByRole() {
      const paths = (existsSync(root) ? readdirSync(root).sort() : []).filter(
        (name) => name.startsWith('.') && existsSync(join(root, name, 'cur')),
      );
      return foldersByRole(paths.map((path) => ({ names: namesOfDirectory(path) })));
    },
    reader,
    upkeep: async () => (await import('./maildir-upkeep.ts')).maildirUpkeep(root, reader.pathOf([])),
    close() {},
  };
}
