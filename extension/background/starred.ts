import browser from 'webextension-polyfill';
import { type Bookmark, urlKey } from '../../native-host/protocol/bookmark.ts';
import { capturePage } from '../shared/capture.ts';
import { keepsStarredText } from '../shared/starred-text.ts';
import { callHost } from './host.ts';

/** A starred page's text waits in session storage, which is memory, until its bookmark is synced. */
const PREFIX = 'text ';

async function isWanted(): Promise<boolean> {
  return (await keepsStarredText()) && (await callHost('settings.get', {})).bookmarks.keepText;
}

/** Only a page that is in view was starred. Other new bookmarks come from imports and from the browser's own sync. */
async function capture(url: string): Promise<void> {
  if (!(await keepsStarredText())) return;
  const tab = (await browser.tabs.query({ active: true })).find((each) => each.url === url && !each.incognito);
  const page = tab?.id === undefined ? undefined : await capturePage(tab.id, url);
  if (page?.text) await browser.storage.session.set({ [PREFIX + urlKey(url)]: page.text });
}

export function onStarred({ url }: browser.Bookmarks.BookmarkTreeNode): void {
  // With the storage full, the bookmark goes without its text.
  if (url) capture(url).catch(() => {});
}

/** The texts that wait now. `forget` is for when the host has their bookmarks, or has seen the whole tree. */
export async function starredTexts() {
  const stored = await browser.storage.session.get(null);
  const keys = Object.keys(stored).filter((key) => key.startsWith(PREFIX));
  const mayGo = keys.length > 0 && (await isWanted());
  const passed = new Set<string>();
  return {
    addTo(bookmark: Bookmark): Bookmark & { text?: string } {
      const key = mayGo && PREFIX + urlKey(bookmark.url);
      if (!key || !(key in stored)) return bookmark;
      passed.add(key);
      return { ...bookmark, text: String(stored[key]) };
    },
    async forget(wasWholeTree: boolean): Promise<void> {
      if (keys.length > 0) await browser.storage.session.remove(wasWholeTree || !mayGo ? keys : [...passed]);
    },
  };
}
