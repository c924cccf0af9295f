import browser from 'webextension-polyfill';

/** A notification's id is the section of the options page that it leads to. */
export function notify(section: string, title: string, message: string): void {
  const iconUrl = browser.runtime.getURL('extension/icons/128.png');
  browser.notifications.create(section, { type: 'basic', iconUrl, title, message }).catch(() => {});
}
