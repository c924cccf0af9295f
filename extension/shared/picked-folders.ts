import browser from 'webextension-polyfill';

/** The excluded folders that were picked from this browser's tree: for each folder's id, the rule that it was given. */
export type PickedFolders = Record<string, string>;

export async function readPickedFolders(): Promise<PickedFolders> {
  return (await browser.storage.local.get({ pickedFolders: {} })).pickedFolders as PickedFolders;
}

export function notePickedFolders(more: PickedFolders): Promise<void> {
  return navigator.locks.request('picked-folders', async () =>
    browser.storage.local.set({ pickedFolders: { ...(await readPickedFolders()), ...more } }),
  );
}
