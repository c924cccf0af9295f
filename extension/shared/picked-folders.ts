import browser from 'webextension-polyfill';

/**
 * The excluded folders that were picked from this browser's tree, by id. A browser can give an id to another folder
 * later, which its date then shows. Version 0.2 kept the rule alone.
 */
export type PickedFolders = Record<string, string | { rule: string; dateAdded?: number }>;

export async function readPickedFolders(): Promise<PickedFolders> {
  return (await browser.storage.local.get({ pickedFolders: {} })).pickedFolders as PickedFolders;
}

export function notePickedFolders(more: PickedFolders): Promise<void> {
  return navigator.locks.request('picked-folders', async () =>
    browser.storage.local.set({ pickedFolders: { ...(await readPickedFolders()), ...more } }),
  );
}
