import browser from 'webextension-polyfill';
import { openSaveWindow } from '../shared/pages.ts';

export async function addMenuItems(): Promise<void> {
  await browser.contextMenus.removeAll();
  browser.contextMenus.create({ id: 'page', title: 'Save this page to Mailmarks…', contexts: ['page', 'selection'] });
  browser.contextMenus.create({ id: 'link', title: 'Save this link to Mailmarks…', contexts: ['link'] });
}

export function onMenuItem(info: browser.Menus.OnClickData, tab?: browser.Tabs.Tab): void {
  const { linkUrl, linkText, pageUrl, selectionText: selection } = info;
  const isPrivate = tab?.incognito;
  if (info.menuItemId === 'link') openSaveWindow({ url: linkUrl, title: linkText ?? selection, isPrivate });
  else openSaveWindow({ url: pageUrl, title: tab?.title, tabId: tab?.id, selection, isPrivate });
}

export function onShortcut(_: string, tab?: browser.Tabs.Tab): void {
  openSaveWindow({ url: tab?.url, title: tab?.title, tabId: tab?.id, isPrivate: tab?.incognito });
}
