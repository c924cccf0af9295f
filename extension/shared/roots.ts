import type browser from 'webextension-polyfill';
import { FIREFOX_ROOTS, ROOTS, type Root } from '../../native-host/protocol/bookmark.ts';

export type TreeNode = browser.Bookmarks.BookmarkTreeNode & { folderType?: string };

const CHROMIUM_ROOTS: Record<string, Root> = {
  'bookmarks-bar': ROOTS.toolbar,
  other: ROOTS.other,
  mobile: ROOTS.mobile,
};

/** Chromium's root ids vary, and every browser translates the titles. */
export function roleOf({ id, folderType = '' }: TreeNode): Root | undefined {
  return FIREFOX_ROOTS[id] ?? CHROMIUM_ROOTS[folderType];
}
