import { type Bookmark, foldersOf } from '../../protocol/bookmark.ts';
import { comparePositions, type Position } from './order.ts';

export interface TreeFolder {
  name: string;
  /** A link is its entry, with `folder` set to where this one is and no `otherFolders`. */
  children: (TreeFolder | Bookmark)[];
}

/** An entry, with its position in each of its folders. */
export interface Placed {
  bookmark: Bookmark;
  positions: readonly (Position | null)[];
}

/** A folder stands where its first link does. Links with no position come first, in the order given. */
export function treeOf(entries: readonly Placed[]): TreeFolder {
  const links = entries.flatMap(({ bookmark, positions }) => {
    const { otherFolders: _, ...link } = bookmark;
    return foldersOf(bookmark).map((folder, at) => ({ link: { ...link, folder }, position: positions[at] ?? [] }));
  });
  const top: TreeFolder = { name: '', children: [] };
  const subfolders = new Map<TreeFolder, Map<string, TreeFolder>>();
  function enter(parent: TreeFolder, name: string): TreeFolder {
    const known = subfolders.get(parent) ?? new Map<string, TreeFolder>();
    const folder = known.get(name) ?? { name, children: [] };
    if (!known.has(name)) parent.children.push(folder);
    subfolders.set(parent, known.set(name, folder));
    return folder;
  }
  for (const { link } of links.sort((a, b) => comparePositions(a.position, b.position)))
    link.folder.reduce(enter, top).children.push(link);
  return top;
}

/** Whether a folder is that one, or below it. */
export const isWithin = (folder: readonly string[], top: readonly string[]): boolean =>
  top.every((name, depth) => folder[depth] === name);

/** Depth first. */
export function linksOf({ children }: TreeFolder): Bookmark[] {
  return children.flatMap((child) => ('children' in child ? linksOf(child) : child));
}
