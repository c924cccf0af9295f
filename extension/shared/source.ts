import browser from 'webextension-polyfill';

/** The name that the host knows this browser profile by. A page and the background can both be the first to ask. */
export function sourceName(): Promise<string> {
  return navigator.locks.request('source', async () => {
    const { source } = await browser.storage.local.get('source');
    if (typeof source === 'string') return source;
    const name = crypto.randomUUID();
    await browser.storage.local.set({ source: name });
    return name;
  });
}
