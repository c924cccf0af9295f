import browser from 'webextension-polyfill';

/** A notification's id is where it leads: `library`, or a section of the options page. */
export function notify(section: string, title: string, message: string): void {
  const iconUrl = browser.runtime.getURL('extension/icons/128.png');
  browser.notifications.create(section, { type: 'basic', iconUrl, title, message }).catch(() => {});
}
