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

/** Vivaldi keeps deleted bookmarks in the tree. */
const isTrash = (node: TreeNode): boolean => 'trash' in node && Boolean(node.trash);

export interface Folder {
  id: string;
  path: string[];
  /** The links in it and below it. */
  count: number;
  children: Folder[];
}

export async function allFolders(): Promise<Folder[]> {
  function foldersAmong(nodes: TreeNode[], above: string[]): Folder[] {
    return nodes.flatMap((node) => {
      if (!node.children || isTrash(node)) return [];
      const path = [...above, nameOf(node).trim()];
      const children = foldersAmong(node.children, path);
      const own = node.children.filter(({ url, type }) => url !== undefined && type !== 'separator').length;
      return { id: node.id, path, children, count: children.reduce((sum, { count }) => sum + count, own) };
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
      else if (node.children && !isTrash(node)) visit(node.children, [...folder, nameOf(node)]);
    }
  }
  visit((await browser.bookmarks.getTree())[0]?.children ?? [], []);
  return links;
}

async function find(id: string | undefined): Promise<TreeNode | undefined> {
  return id === undefined ? undefined : (await browser.bookmarks.get(id).catch(() => []))[0];
}

/** Empty for a folder that is gone. */
export async function folderPath(id: string | undefined): Promise<string[]> {
  const path: string[] = [];
  for (let node = await find(id); node?.parentId !== undefined; node = await find(node.parentId))
    path.unshift(nameOf(node));
  return path;
}

/** Reads these bookmarks alone, never the whole tree. Any that are gone by now are left out. */
export async function linksById(ids: readonly string[]): Promise<Link[]> {
  const links: Link[] = [];
  for (const id of ids) {
    const node = await find(id);
    if (node?.url === undefined) continue;
    const folder = await folderPath(node.parentId);
    links.push({ id, url: node.url, title: node.title, folder, dateAdded: node.dateAdded });
  }
  return links;
}

export function toBookmark({ dateAdded, ...link }: Link): Bookmark {
  return cleanBookmark({ ...link, added: dateAdded && dateAdded > 0 && dateAdded < 7e12 ? isoDate(dateAdded) : null });
}
