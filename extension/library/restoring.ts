import browser from 'webextension-polyfill';
import { type Bookmark, bookmarkKey, ROOTS, urlKey } from '../../native-host/protocol/bookmark.ts';
import type { CallOptions } from '../../native-host/protocol/client.ts';
import { MailmarksError, messageOf } from '../../native-host/protocol/errors.ts';
import { inPages } from '../../native-host/protocol/limits.ts';
import type { Selection } from '../../native-host/protocol/results.ts';
import { roleOf, type TreeNode } from '../shared/roots.ts';
import { allLinks } from '../shared/tree.ts';
import { host } from '../ui/host.ts';
import { fetchHits } from '../ui/search.ts';

export interface Restored {
  added: number;
  refused: { label: string; reason: string }[];
}

/** What the last restore made, oldest first: each id, and when it was made. It is kept for undoing. */
type Made = [id: string, dateAdded?: number];

const PAGE_BYTES = 20_000;

export async function lastRestore(): Promise<Made[]> {
  return (await browser.storage.local.get({ restored: [] })).restored as Made[];
}

export async function planRestore(selection: Selection): Promise<{ missing: Bookmark[]; present: number }> {
  const [{ hits }, links] = await Promise.all([fetchHits(selection, 0, Infinity), allLinks()]);
  const here = new Set(links.map(({ url }) => urlKey(url)));
  const missing = hits
    .filter(({ url }) => !here.has(urlKey(url)))
    .sort((a, b) => (a.added ?? '').localeCompare(b.added ?? ''));
  return { missing, present: hits.length - missing.length };
}

/** Finds folders, and makes those that are missing. A root that this browser lacks becomes a folder among the others. */
async function folderFinder(made: Made[]): Promise<(path: readonly string[]) => Promise<string>> {
  const roots: TreeNode[] = (await browser.bookmarks.getTree())[0]?.children ?? [];
  const rootFor = (role?: string) => roots.find((root) => role !== undefined && roleOf(root) === role);
  const other = rootFor(ROOTS.other) ?? roots[0];
  if (!other) throw new MailmarksError('not-found', 'This browser has no place for bookmarks.');
  const subfolders = new Map<string, Map<string, TreeNode>>();

  return async (path) => {
    const root = rootFor(path[0]);
    let folder = root ?? other;
    for (const title of path.slice(root ? 1 : 0)) {
      const children =
        subfolders.get(folder.id) ??
        new Map(folder.children?.filter(({ url }) => url === undefined).map((node) => [node.title, node]));
      subfolders.set(folder.id, children);
      let child = children.get(title);
      if (!child) {
        child = await browser.bookmarks.create({ parentId: folder.id, title });
        children.set(title, child);
        made.push([child.id, child.dateAdded]);
      }
      folder = child;
    }
    return folder.id;
  };
}

/** Only adds. The host hears of each bookmark before the browser does, so that none is taken for new and mailed. */
export async function restore(bookmarks: readonly Bookmark[], { signal, onProgress }: CallOptions): Promise<Restored> {
  const result: Restored = { added: 0, refused: [] };
  const made: Made[] = [];
  const folderAt = await folderFinder(made);
  for (const page of inPages(bookmarks, PAGE_BYTES)) {
    await host('library.restored', { links: page.map(({ title, url }) => ({ title, url })) });
    for (const { title, url, folder } of page) {
      if (signal?.aborted) break;
      try {
        const node = await browser.bookmarks.create({ parentId: await folderAt(folder), title, url });
        made.push([node.id, node.dateAdded]);
        result.added++;
        // A browser can shorten a title or spell a URL its own way.
        const kept = { title: node.title, url: node.url ?? url };
        if (bookmarkKey(kept) !== bookmarkKey({ title, url })) await host('library.restored', { links: [kept] });
      } catch (error) {
        result.refused.push({ label: title || url, reason: messageOf(error) });
      }
    }
    if (made.length > 0) await browser.storage.local.set({ restored: made });
    onProgress?.({ done: result.added + result.refused.length, total: bookmarks.length });
    if (signal?.aborted) break;
  }
  return result;
}

/** Removes what the last restore made. A folder that has gained something since stays, since browsers refuse that. */
export async function undoRestore({ onProgress }: CallOptions): Promise<void> {
  const made = await lastRestore();
  for (const [done, [id, dateAdded]] of made.toReversed().entries()) {
    // Chromium can number its bookmarks afresh, and then an id is another bookmark's.
    const [node] = await browser.bookmarks.get(id).catch(() => []);
    if (node && node.dateAdded === dateAdded) await browser.bookmarks.remove(id).catch(() => {});
    if (done % 100 === 0) onProgress?.({ done, total: made.length });
  }
  await browser.storage.local.remove('restored');
}
