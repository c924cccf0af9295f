import browser from 'webextension-polyfill';

/** The browser's star gives no `activeTab`. A permission belongs to one browser, so this setting does too. */
const SITES = { origins: ['http://*/*', 'https://*/*'] };

export async function keepsStarredText(): Promise<boolean> {
  const { starredText } = await browser.storage.local.get('starredText');
  return starredText === true && browser.permissions.contains(SITES);
}

/** Call it straight from a click: after an `await`, Firefox no longer asks the user. */
export async function setStarredText(isWanted: boolean): Promise<void> {
  const starredText = isWanted && (await browser.permissions.request(SITES));
  await browser.storage.local.set({ starredText });
  if (!isWanted) await browser.permissions.remove(SITES);
}
