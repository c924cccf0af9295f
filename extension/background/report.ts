import browser from 'webextension-polyfill';
import { type Bookmark, bookmarkKey, keyDigest, skipReason } from '../../native-host/protocol/bookmark.ts';
import { allLinks, type Link, toBookmark } from '../shared/tree.ts';
import { followExcluded } from './excluded.ts';
import { callHost } from './host.ts';
import { readTouched } from './touched.ts';

/** What the browser holds, for the host to compare. Which of it is new or excluded is for the host to say. */
export interface Report {
  /** None if the host has seen this very tree. */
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
export const noteTree = ({ treeDigest, tooLong }: Report): Promise<void> =>
  browser.storage.local.set({ treeDigest, tooLong });

/** Changes whenever something leaves the host's history, as after `history forget` or a change of mailbox. */
export async function currentEpoch(): Promise<string> {
  const known = String((await browser.storage.local.get({ epoch: '' })).epoch);
  const { epoch } = await callHost('history.mirror', { epoch: known, after: Number.MAX_SAFE_INTEGER });
  // Version 0.2 kept a copy of the history's keys under that name.
  if (epoch !== known)
    await Promise.all([browser.storage.local.set({ epoch }), browser.storage.local.remove('mirror')]);
  return epoch;
}

/** Changes with any title, URL, folder or order. The links of one folder share its path. */
function digestOf(links: readonly Link[], more: unknown): string {
  const parts = links.map(
    ({ folder, title, url }, at) =>
      (folder === links[at - 1]?.folder ? '' : JSON.stringify(folder)) + keyDigest(`${title}\n${url}`),
  );
  return keyDigest(JSON.stringify(more) + parts.join());
}

/** Reports some new links, or else the whole tree. */
export async function makeReport(some?: () => Promise<Link[]>): Promise<Report> {
  const { renamed: changes } = await readTouched();
  const [links, epoch, { bookmarks: status }, seen] = await Promise.all([
    (some ?? allLinks)(),
    currentEpoch(),
    callHost('status', {}),
    browser.storage.local.get({ treeDigest: '', tooLong: 0 }),
  ]);
  const rules = await followExcluded(status.excludedFolders);
  const treeDigest = some ? undefined : digestOf(links, [epoch, rules]);
  const changed = new Set(changes);
  const renamed = changed.size > 0 ? links.filter(({ id }) => changed.has(id)) : [];
  const isSeen = treeDigest === seen.treeDigest && renamed.length === 0;
  const all = isSeen ? [] : links.map(toBookmark);
  const reasons = all.map(skipReason);
  return {
    bookmarks: all.filter((_, at) => !reasons[at]),
    treeDigest,
    renamed: renamed.map((link) => keyDigest(bookmarkKey(link))),
    renamedIds: some ? changes.filter((id) => links.some((link) => link.id === id)) : changes,
    tooLong: isSeen ? Number(seen.tooLong) : reasons.filter((reason) => reason === 'longer than 64 kB').length,
    waiting: status.waiting,
    lost: status.lost,
    epoch,
  };
}
