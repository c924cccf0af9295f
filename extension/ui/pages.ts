import browser from 'webextension-polyfill';

export function pageUrl(name: 'options' | 'library' | 'save', rest = ''): string {
  return browser.runtime.getURL(`extension/${name}/index.html${rest}`);
}

export function openOptions(section = ''): void {
  browser.tabs.create({ url: pageUrl('options', `#${section}`) });
}
