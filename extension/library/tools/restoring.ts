import browser from 'webextension-polyfill';
import { type Bookmark, bookmarkKey, ROOTS, urlKey } from '../../../native-host/protocol/bookmark.ts';
import type { CallOptions } from '../../../native-host/protocol/client.ts';
import { MailmarksError, messageOf } from '../../../native-host/protocol/errors.ts';
import { inPages } from '../../../native-host/protocol/limits.ts';
import { formatFolder } from '../../../native-host/protocol/lists.ts';
import type { Replies } from '../../../native-host/protocol/requests.ts';
import type { Selection } from '../../../native-host/protocol/results.ts';
import { roleOf, type TreeNode } from '../../shared/roots.ts';
import { sourceName } from '../../shared/source.ts';
import { allLinks } from '../../shared/tree.ts';
import { host } from '../../ui/host.ts';

export interface Restored {
  added: number;
  isCancelled?: boolean;
  refused: { label: string; reason: string }[];
}

/** What the last restore made, oldest first: each id, and when it was made. It is kept for undoing. */
type Made = [id: string, dateAdded?: number];

const PAGE_BYTES = 20_000;

export async function lastRestore(): Promise<Made[]> {
  return (await browser.storage.local.get({ restored: [] })).restored as Made[];
}

async function fetchTree(selection: Selection): Promise<Bookmark[]> {
  const links: Bookmark[] = [];
  for (let offset: number | null = 0; offset !== null; ) {
    const page: Replies['library.tree'] = await host('library.tree', { ...selection, offset });
    links.push(...page.links);
    offset = page.next;
  }
  return links;
}

const readRoots = async (): Promise<TreeNode[]> => (await browser.bookmarks.getTree())[0]?.children ?? [];

type Place = Pick<Bookmark, 'title' | 'url' | 'folder'>;

function byUrl(links: readonly Place[]): Map<string, Place[]> {
  const places = new Map<string, Place[]>();
  for (const link of links) {
    const key = urlKey(link.url);
    if (!places.get(key)?.push(link)) places.set(key, [link]);
  }
  return places;
}

const isAmong = (places: readonly Place[], { folder }: Place): boolean =>
  places.some((place) => formatFolder(place.folder) === formatFolder(folder));

/**
 * The links to add, in the library's order, each with its folder as this browser will have it. A URL that the browser
 * keeps somewhere else is left alone; one that is in only some of its folders, as after a cancelled restore, gets the rest.
 */
export async function planRestore(selection: Selection): Promise<{ missing: Bookmark[]; present: number }> {
  const [tree, links, roots] = await Promise.all([fetchTree(selection), allLinks(), readRoots()]);
  const roles = new Set<string | undefined>(roots.flatMap((root) => roleOf(root) ?? []));
  // A root that this browser lacks becomes a folder among the others.
  const wanted = tree.map((link) =>
    roles.has(link.folder[0]) ? link : { ...link, folder: [ROOTS.other, ...link.folder] },
  );
  const [here, due] = [byUrl(links), byUrl(wanted)];
  const missing = wanted.filter((link) => {
    const key = urlKey(link.url);
    const places = here.get(key) ?? [];
    if (isAmong(places, link) || places.some((place) => !isAmong(due.get(key) ?? [], place))) return false;
    here.set(key, [...places, link]);
    return true;
  });
  return { missing, present: tree.length - missing.length };
}

/** Finds folders, and makes those that are missing. Each path starts at a root. */
async function folderFinder(made: Made[]): Promise<(path: readonly string[]) => Promise<string>> {
  const roots = await readRoots();
  const rootFor = (role?: string) => roots.find((root) => role !== undefined && roleOf(root) === role);
  const other = rootFor(ROOTS.other) ?? roots[0];
  if (!other) throw new MailmarksError('not-found', 'This browser has no place for bookmarks.');
  const subfolders = new Map<string, Map<string, TreeNode>>();

  return async (path) => {
    let folder = rootFor(path[0]) ?? other;
    for (const title of path.slice(1)) {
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
  // One that was cut short and is carried on is still one restore, and is undone as one.
  const { isRestoreCut } = await browser.storage.local.get('isRestoreCut');
  const made = isRestoreCut ? await lastRestore() : [];
  const note = async (isCut: boolean): Promise<void> => {
    if (made.length > 0) await browser.storage.local.set({ restored: made, isRestoreCut: isCut });
  };
  const onLeaving = (): void => void note(true);
  addEventListener('pagehide', onLeaving);
  try {
    await addAll(bookmarks, made, result, {
      signal,
      onProgress: (progress) => note(true).then(() => onProgress?.(progress)),
    });
  } finally {
    removeEventListener('pagehide', onLeaving);
    result.isCancelled = result.added + result.refused.length < bookmarks.length;
    await note(result.isCancelled);
  }
  return result;
}

async function addAll(
  bookmarks: readonly Bookmark[],
  made: Made[],
  result: Restored,
  { signal, onProgress }: CallOptions,
): Promise<void> {
  const [folderAt, source] = await Promise.all([folderFinder(made), sourceName()]);
  const places = byUrl(bookmarks);
  for (const page of inPages(bookmarks, PAGE_BYTES)) {
    // The host takes the places that it is told of a URL for all of them.
    const links = [...byUrl(page).keys()].flatMap((key) => places.get(key) ?? []);
    await host('library.restored', { source, links: links.map(({ title, url, folder }) => ({ title, url, folder })) });
    for (const { title, url, folder } of page) {
      if (signal?.aborted) break;
      try {
        const node = await browser.bookmarks.create({ parentId: await folderAt(folder), title, url });
        made.push([node.id, node.dateAdded]);
        result.added++;
        // A browser can shorten a title or spell a URL its own way.
        const kept = { title: node.title, url: node.url ?? url, folder };
        if (bookmarkKey(kept) !== bookmarkKey({ title, url }))
          await host('library.restored', { source, links: [kept] });
      } catch (error) {
        result.refused.push({ label: title || url, reason: messageOf(error) });
      }
    }
    onProgress?.({ done: result.added + result.refused.length, total: bookmarks.length });
    if (signal?.aborted) break;
  }
}

/**
 * Removes what the last restore made, and says whether it got to the end. A folder that has gained something since
 * stays, since browsers refuse that.
 */
export async function undoRestore({ signal, onProgress }: CallOptions): Promise<boolean> {
  const made = await lastRestore();
  for (const [done, [id, dateAdded]] of made.toReversed().entries()) {
    if (signal?.aborted) return false;
    // Chromium can number its bookmarks afresh, and then an id is another bookmark's.
    const [node] = await browser.bookmarks.get(id).catch(() => []);
    if (node && node.dateAdded === dateAdded) await browser.bookmarks.remove(id).catch(() => {});
    if (done % 100 === 0) onProgress?.({ done, total: made.length });
  }
  await browser.storage.local.remove(['restored', 'isRestoreCut']);
  return true;
}
