import browser from 'webextension-polyfill';

/**
 * Icons come only from the browser, so showing the library tells no site anything. Chromium lends its own store of
 * them, under a permission that is optional because it carries a warning. Firefox has none to lend, but gives a tab's
 * icon as data, which is kept when its page is saved.
 */
const FAVICON = { permissions: ['favicon'] } as unknown as browser.Permissions.Permissions;
const MAX_KEPT_LENGTH = 30_000;

export const siteOf = (url: string): string => URL.parse(url)?.hostname.replace(/^www\./, '') ?? '';

const keyOf = (url: string): string => `icon ${siteOf(url)}`;

export async function keepIconOf(tabId: number): Promise<void> {
  const { url = '', favIconUrl = '', incognito } = await browser.tabs.get(tabId);
  if (!incognito && siteOf(url) && favIconUrl.startsWith('data:image/') && favIconUrl.length <= MAX_KEPT_LENGTH)
    await browser.storage.local.set({ [keyOf(url)]: favIconUrl });
}

const canLend = (): boolean => location.protocol === 'chrome-extension:';

let lending: Promise<boolean> | undefined;

/** As it was when the page loaded. Firefox throws at a permission that it does not know. */
function isLent(): Promise<boolean> {
  lending ??= canLend() ? browser.permissions.contains(FAVICON) : Promise.resolve(false);
  return lending;
}

export const canAskForIcons = async (): Promise<boolean> => canLend() && !(await isLent());

export const askForIcons = (): Promise<boolean> => browser.permissions.request(FAVICON);

async function lentIcon(pageUrl: string): Promise<string> {
  const reply = await fetch(browser.runtime.getURL(`_favicon/?${new URLSearchParams({ pageUrl, size: '32' })}`));
  return `data:image/png;base64,${btoa(String.fromCharCode(...new Uint8Array(await reply.arrayBuffer())))}`;
}

let placeholder: Promise<string> | undefined;

/** As a `data:` URL. */
export async function findIcon(url: string): Promise<string | undefined> {
  if (!(await isLent())) return (await browser.storage.local.get(keyOf(url)))[keyOf(url)] as string | undefined;
  // A site that was never visited gets the same globe as any other.
  placeholder ??= lentIcon('https://unvisited.invalid/');
  const icon = await lentIcon(url);
  return icon === (await placeholder) ? undefined : icon;
}
