import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findMailFolders } from '../../platform/mail-folders.ts';
import { absolutePath, thisSystem } from '../../platform/system.ts';
import type { Replies } from '../../protocol/requests.ts';

/** As many as fit a frame, whatever their names. */
const LISTED = 500;

/** Files that may be mail. An mbox often has no ending at all. */
const MAY_BE_MAIL = /^[^.]+$|\.(mbox|mbx|mbs|eml|emlx|pst|ost|msg|txt|zip|tar|tgz|gz)$/i;

/** A page cannot learn the path of a file that the user picks, so the host lists folders for it. */
export function browse(where?: string): Replies['upload.browse'] {
  if (where === undefined)
    return {
      places: findMailFolders(thisSystem()).map((place) => ({
        ...place,
        isFolder: statSync(place.path).isDirectory(),
      })),
    };
  const folder = absolutePath(where);
  const places = readdirSync(folder, { withFileTypes: true })
    .map((entry) => {
      const path = join(folder, entry.name);
      const target = entry.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : entry;
      return { label: entry.name, path, isFolder: target?.isDirectory() ?? false };
    })
    .filter(({ label, isFolder }) => !label.startsWith('.') && (isFolder || MAY_BE_MAIL.test(label)))
    .sort((a, b) => Number(b.isFolder) - Number(a.isFolder) || a.label.localeCompare(b.label));
  return { parent: dirname(folder), places: places.slice(0, LISTED) };
}
