import { type FilePlace, type FolderPlace, placeOfFile, placeOfFolder, topPlace } from '../layout.ts';
import type { Entry } from '../listing.ts';
import type { Source } from '../source.ts';

/** A name can have thousands of levels, and each would hold all those above it. */
const DEEPEST = 100;

export interface Placed {
  /** The folder that it lies in, or the first above it that is passed over. */
  within: FolderPlace;
  /** The path of that folder in the archive. */
  folderPath: string;
  place: FilePlace;
}

/**
 * Places entries as if they were unpacked where the archive lies. An archive that the user named stands for what it
 * holds: its one file or folder, or else a folder with all of them.
 */
export function entryPlacer(source: Source, entries: readonly Entry[]): (entry: Entry) => Placed {
  const subfolders = new Map<string, Set<string>>();
  for (const { names, is } of entries)
    for (const [depth, name] of names
      .slice(0, is === 'folder' ? DEEPEST : Math.min(DEEPEST, names.length - 1))
      .entries()) {
      const parent = names.slice(0, depth).join('/');
      subfolders.set(parent, (subfolders.get(parent) ?? new Set<string>()).add(name));
    }
  const foldersIn = (path: string): string[] => [...(subfolders.get(path) ?? [])];
  const tops = new Set(
    entries.flatMap(({ names: [top = '.DS_Store'] }) => (/^(__MACOSX$|\._|\.DS_Store$)/.test(top) ? [] : top)),
  );
  const only = source.isNamed && tops.size === 1 ? [...tops][0] : undefined;

  const root: FolderPlace = { folder: source.folder, subfolders: foldersIn('') };
  const places = new Map<string, FolderPlace>();
  if (only && root.subfolders.includes(only)) places.set(only, topPlace(only, foldersIn(only)));

  return ({ names }) => {
    const name = names.at(-1) ?? '';
    let [within, folderPath] = [root, ''];
    for (const [depth, level] of names.slice(0, -1).entries()) {
      if (depth === DEEPEST) within = { ...within, passedOver: { what: 'lies too many folders deep', isKnown: false } };
      if (within.passedOver) break;
      folderPath = depth === 0 ? level : `${folderPath}/${level}`;
      within = places.get(folderPath) ?? placeOfFolder(within, level, foldersIn(folderPath));
      places.set(folderPath, within);
    }
    const place = placeOfFile(within, name);
    const isNamed = names.length === 1 && name === only;
    return { within, folderPath, place: isNamed ? { ...place, asFolder: [], isNamed } : place };
  };
}
