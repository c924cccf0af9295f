import browser from 'webextension-polyfill';
import { type Bookmark, bookmarkKey, joinKey, keyDigest, skipReason } from '../../native-host/protocol/bookmark.ts';
import { folderMatcher } from '../../native-host/protocol/lists.ts';
import { allLinks, type Link, toBookmark } from '../shared/tree.ts';
import { followExcluded } from './excluded.ts';
import { callHost } from './host.ts';
import { currentMirror } from './mirror.ts';
import { readRenamed } from './renamed.ts';

/** What the browser has and the host may not. */
export interface Difference {
  bookmarks: Bookmark[];
  /** Set when the bookmarks are the whole tree. */
  treeDigest?: string;
  /** The digests of the keys of those that the user has changed, and the ids that are thereby dealt with. */
  renamed: string[];
  renamedIds: string[];
  tooLong: number;
  waiting: number;
  lost?: string;
  epoch: string;
}

/** Notes that the host has seen this tree, so that it is not passed again until it changes. */
export const noteTree = (treeDigest: string): Promise<void> => browser.storage.local.set({ treeDigest });

/** Changes with any title, URL, folder or order. The links of one folder share its path. */
function digestOf(links: readonly Link[], digests: readonly string[], epoch: string): string {
  const parts = links.map(({ folder }, at) =>
    folder === links[at - 1]?.folder ? digests[at] : JSON.stringify(folder) + digests[at],
  );
  return keyDigest(epoch + parts.join());
}

function withoutExcluded(links: Link[], rules: readonly string[]): Link[] {
  const isExcluded = folderMatcher(rules);
  return rules.length > 0 ? links.filter(({ folder }) => !isExcluded(folder)) : links;
}

/** Compares some new links, or else the whole tree, with what the host has. */
export async function findDifference(some?: () => Promise<Link[]>): Promise<Difference> {
  const renamedIds = await readRenamed();
  const [all, mirror, { bookmarks: status }, seen] = await Promise.all([
    (some ?? allLinks)(),
    currentMirror(),
    callHost('status', {}),
    browser.storage.local.get('treeDigest'),
  ]);
  const links = withoutExcluded(all, await followExcluded(status.excludedFolders));
  // A browser's title and URL are nearly always a key as they stand, and parsing every URL takes half as long as getTree.
  const digests = links.map(({ title, url }) => keyDigest(joinKey(title, url)));
  const isSent = (link: Link, at: number): boolean =>
    mirror.digests.has(digests[at] ?? '') || mirror.digests.has(keyDigest(bookmarkKey(link)));
  // A page that was saved, restored or filed twice. Only the whole tree tells whether its place is news.
  if (some && links.some(isSent)) return findDifference();

  const isRenamed = new Set(renamedIds);
  const due = links.filter((link, at) => isRenamed.has(link.id) || !isSent(link, at));
  const reasons = due.map(toBookmark).map(skipReason);
  const treeDigest = some ? undefined : digestOf(links, digests, mirror.epoch);
  const differs = reasons.includes(undefined) || (!some && treeDigest !== seen.treeDigest);
  return {
    bookmarks: differs ? links.map(toBookmark).filter((bookmark) => !skipReason(bookmark)) : [],
    treeDigest,
    renamed: due.filter(({ id }) => isRenamed.has(id)).map((link) => keyDigest(bookmarkKey(link))),
    renamedIds: some ? renamedIds.filter((id) => all.some((link) => link.id === id)) : renamedIds,
    tooLong: reasons.filter((reason) => reason === 'longer than 64 kB').length,
    waiting: status.waiting,
    lost: status.lost,
    epoch: mirror.epoch,
  };
}
