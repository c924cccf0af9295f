import browser from 'webextension-polyfill';
import { pageUrl } from '../shared/pages.ts';

export async function addMenuItems(): Promise<void> {
  await browser.contextMenus.removeAll();
  browser.contextMenus.create({ id: 'page', title: 'Save this page to Mailmarks…', contexts: ['page', 'selection'] });
  browser.contextMenus.create({ id: 'link', title: 'Save this link to Mailmarks…', contexts: ['link'] });
}

/** With a tab, the window reads its page. */
function openSaveWindow(url = '', title = '', tabId?: number, selection = ''): void {
  const page = tabId !== undefined && { tab: String(tabId), selection: selection.slice(0, 4000) };
  browser.windows.create({
    url: pageUrl('save', `?${new URLSearchParams({ url, title, ...page })}`),
    type: 'popup',
    width: 440,
    height: 540,
  });
}

export function onMenuItem(info: browser.Menus.OnClickData, tab?: browser.Tabs.Tab): void {
  if (info.menuItemId === 'link') openSaveWindow(info.linkUrl, info.linkText ?? info.selectionText);
  else openSaveWindow(info.pageUrl, tab?.title, tab?.id, info.selectionText);
}

export function onShortcut(_: string, tab?: browser.Tabs.Tab): void {
  openSaveWindow(tab?.url, tab?.title, tab?.id);
}
