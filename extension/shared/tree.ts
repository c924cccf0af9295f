import browser from 'webextension-polyfill';
import { type Bookmark, cleanBookmark, isoDate } from '../../native-host/protocol/bookmark.ts';
import { roleOf, type TreeNode } from './roots.ts';

/** A bookmark as the browser has it. Most are in the history already, so no more is worked out than needed. */
export interface Link {
  id: string;
  url: string;
  title: string;
  folder: string[];
  dateAdded?: number;
}

const nameOf = (folder: TreeNode): string => roleOf(folder) ?? folder.title;

/** Vivaldi keeps deleted bookmarks in the tree, and Chromium those that an employer has set. Neither are the user's own. */
const isForeign = (node: TreeNode): boolean =>
  ('trash' in node && Boolean(node.trash)) ||
  ('folderType' in node && node.folderType === 'managed') ||
  node.unmodifiable === 'managed';

export interface Folder {
  id: string;
  dateAdded?: number;
  path: string[];
  /** The links in it and below it. */
  count: number;
  children: Folder[];
}

export async function allFolders(): Promise<Folder[]> {
  function foldersAmong(nodes: TreeNode[], above: string[]): Folder[] {
    return nodes.flatMap((node) => {
      if (!node.children || isForeign(node)) return [];
      const path = [...above, nameOf(node).trim()];
      const children = foldersAmong(node.children, path);
      const own = node.children.filter(({ url, type }) => url !== undefined && type !== 'separator').length;
      return {
        id: node.id,
        dateAdded: node.dateAdded,
        path,
        children,
        count: children.reduce((sum, { count }) => sum + count, own),
      };
    });
  }
  return foldersAmong((await browser.bookmarks.getTree())[0]?.children ?? [], []);
}

export async function allLinks(): Promise<Link[]> {
  const links: Link[] = [];
  function visit(nodes: TreeNode[], folder: string[]): void {
    for (const node of nodes) {
      if (node.url !== undefined)
        links.push({ id: node.id, url: node.url, title: node.title, folder, dateAdded: node.dateAdded });
      else if (node.children && !isForeign(node)) visit(node.children, [...folder, nameOf(node)]);
    }
  }
  visit((await browser.bookmarks.getTree())[0]?.children ?? [], []);
  return links;
}

export async function findNode(id: string | undefined): Promise<TreeNode | undefined> {
  return id === undefined ? undefined : (await browser.bookmarks.get(id).catch(() => []))[0];
}

/** Empty for a folder that is gone. */
export async function folderPath(id: string | undefined): Promise<string[]> {
  const path: string[] = [];
  for (let node = await findNode(id); node?.parentId !== undefined; node = await findNode(node.parentId))
    path.unshift(nameOf(node));
  return path;
}

/** Reads these bookmarks alone, never the whole tree. Any that are gone by now are left out. */
export async function linksById(ids: readonly string[]): Promise<Link[]> {
  const links: Link[] = [];
  for (const id of ids) {
    const node = await findNode(id);
    if (node?.url === undefined || isForeign(node)) continue;
    const folder = await folderPath(node.parentId);
    links.push({ id, url: node.url, title: node.title, folder, dateAdded: node.dateAdded });
  }
  return links;
}

/** Whether these new bookmarks come after all that was in their folders, in this order, and so do their new folders. */
export async function areLast(ids: readonly string[]): Promise<boolean> {
  const nodes = (await Promise.all(ids.map(findNode))).filter((node) => node !== undefined);
  for (const parentId of new Set(nodes.map((node) => node.parentId ?? ''))) {
    const own = nodes.flatMap((node) => (node.parentId === parentId ? node.id : []));
    const children = await browser.bookmarks.getChildren(parentId).catch(() => []);
    if (children.slice(-own.length).some(({ id }, at) => id !== own[at])) return false;
    // A folder stands where its first link does, so these place it too.
    const parent = children.length === own.length ? await findNode(parentId) : undefined;
    if (parent && !roleOf(parent) && !ids.includes(parentId) && !(await areLast([parentId]))) return false;
  }
  return true;
}

export function toBookmark({ dateAdded, ...link }: Link): Bookmark {
  return cleanBookmark({ ...link, added: dateAdded && dateAdded > 0 && dateAdded < 7e12 ? isoDate(dateAdded) : null });
}
