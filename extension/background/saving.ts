import browser from 'webextension-polyfill';
import { pageUrl } from '../shared/pages.ts';

export async function addMenuItems(): Promise<void> {
  await browser.contextMenus.removeAll();
  browser.contextMenus.create({ id: 'page', title: 'Save this page to Mailmarks…', contexts: ['page', 'selection'] });
  browser.contextMenus.create({ id: 'link', title: 'Save this link to Mailmarks…', contexts: ['link'] });
}

function openSaveWindow(url = '', title = ''): void {
  browser.windows.create({
    url: pageUrl('save', `?${new URLSearchParams({ url, title })}`),
    type: 'popup',
    width: 440,
    height: 480,
  });
}

export function onMenuItem(info: browser.Menus.OnClickData, tab?: browser.Tabs.Tab): void {
  if (info.menuItemId === 'link') openSaveWindow(info.linkUrl, info.linkText ?? info.selectionText);
  else openSaveWindow(info.pageUrl, tab?.title);
}

export function onShortcut(_: string, tab?: browser.Tabs.Tab): void {
  openSaveWindow(tab?.url, tab?.title);
}
