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

export async function allLinks(): Promise<Link[]> {
  const links: Link[] = [];
  function visit(nodes: TreeNode[], folder: string[]): void {
    for (const node of nodes) {
      if (node.url !== undefined)
        links.push({ id: node.id, url: node.url, title: node.title, folder, dateAdded: node.dateAdded });
      // Vivaldi keeps deleted bookmarks in the tree.
      else if (node.children && !('trash' in node && node.trash)) visit(node.children, [...folder, nameOf(node)]);
    }
  }
  visit((await browser.bookmarks.getTree())[0]?.children ?? [], []);
  return links;
}

async function find(id: string | undefined): Promise<TreeNode | undefined> {
  return id === undefined ? undefined : (await browser.bookmarks.get(id).catch(() => []))[0];
}

/** Reads these bookmarks alone, never the whole tree. Any that are gone by now are left out. */
export async function linksById(ids: readonly string[]): Promise<Link[]> {
  const links: Link[] = [];
  for (const id of ids) {
    const node = await find(id);
    if (node?.url === undefined) continue;
    const folder: string[] = [];
    for (let parent = await find(node.parentId); parent?.parentId !== undefined; parent = await find(parent.parentId)) {
      folder.unshift(nameOf(parent));
    }
    links.push({ id, url: node.url, title: node.title, folder, dateAdded: node.dateAdded });
  }
  return links;
}

export function toBookmark({ dateAdded, ...link }: Link): Bookmark {
  return cleanBookmark({ ...link, added: dateAdded && dateAdded > 0 && dateAdded < 7e12 ? isoDate(dateAdded) : null });
}
