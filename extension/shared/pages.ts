import browser from 'webextension-polyfill';
import { isOpenable } from '../../native-host/protocol/bookmark.ts';

export const isFirefox = location.protocol === 'moz-extension:';

export function pageUrl(name: 'options' | 'library' | 'read' | 'save', rest = ''): string {
  return browser.runtime.getURL(`extension/${name}/index.html${rest}`);
}

export const readingUrl = (url: string): string => pageUrl('read', `?${new URLSearchParams({ url })}`);

export function openOptions(section = ''): void {
  browser.tabs.create({ url: pageUrl('options', `#${section}`) });
}

export function openLink(url: string, active = true): void {
  if (isOpenable(url)) browser.tabs.create({ url, active }).catch(() => {});
}

interface ToSave {
  url?: string;
  title?: string;
  /** With a tab, the window reads its page. */
  tabId?: number;
  selection?: string;
  isPrivate?: boolean;
}

export function openSaveWindow({ url = '', title = '', tabId, selection = '', isPrivate }: ToSave): void {
  const page = tabId !== undefined && { tab: String(tabId), selection: selection.slice(0, 4000) };
  browser.windows.create({
    url: pageUrl('save', `?${new URLSearchParams({ url, title, ...page, ...(isPrivate && { private: '' }) })}`),
    type: 'popup',
    width: 440,
    height: 600,
  });
}
