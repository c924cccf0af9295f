import type { Bookmark } from '../protocol/bookmark.ts';
import { type TreeFolder, treeOf } from './tree.ts';

/** These entries of the library in their folders, in the order that their sources gave. */
export function libraryTree(bookmarks: readonly Bookmark[]): TreeFolder {
  return treeOf(bookmarks.map((bookmark) => ({ bookmark, positions: [] })));
}
