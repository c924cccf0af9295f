import browser from 'webextension-polyfill';

/**
 * The ids of bookmarks whose title or URL was changed, kept in storage until the host has them. The mirror would hide
 * one that went back to a title that it had before. An id is listed once for each change.
 */
let latest: Promise<string[]> | undefined;

/** More changes than this between two syncs are a program's work. The oldest make room. */
const MAX_LISTED = 1000;

export function readRenamed(): Promise<string[]> {
  latest ??= browser.storage.local.get({ renamed: [] }).then((stored) => stored.renamed as string[]);
  return latest;
}

function update(change: (ids: string[]) => string[]): Promise<string[]> {
  latest = readRenamed().then(async (before) => {
    const renamed = change(before);
    await browser.storage.local.set({ renamed }).catch(() => {});
    return renamed;
  });
  return latest;
}

export const noteRenamed = (id: string): Promise<string[]> => update((ids) => [...ids, id].slice(-MAX_LISTED));

/** Takes off one change for each of these, so that one that came since stays. */
export function clearRenamed(taken: readonly string[]): Promise<string[]> {
  return update((ids) => {
    const left = [...ids];
    for (const id of taken) if (left.includes(id)) left.splice(left.indexOf(id), 1);
    return left;
  });
}
