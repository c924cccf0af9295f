import browser from 'webextension-polyfill';
import { isOpenable } from '../../native-host/protocol/bookmark.ts';

export function pageUrl(name: 'options' | 'library' | 'read' | 'save', rest = ''): string {
  return browser.runtime.getURL(`extension/${name}/index.html${rest}`);
}

export const readingUrl = (url: string): string => pageUrl('read', `?${new URLSearchParams({ url })}`);

export function openOptions(section = ''): void {
  browser.tabs.create({ url: pageUrl('options', `#${section}`) });
}

export function openLink(url: string): void {
  if (isOpenable(url)) browser.tabs.create({ url }).catch(() => {});
}
