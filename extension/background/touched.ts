import browser from 'webextension-polyfill';
import { LIMITS } from '../../native-host/protocol/limits.ts';

/** What has changed in the browser, kept in storage until the host has it. */
export interface Touched {
  /** The bookmarks that were made. */
  ids: string[];
  /** The whole tree has to be reported: too many were made to list, or something older was changed or moved. */
  many: boolean;
  /** Those whose title or URL was changed, once for each change. The tree would not show one that was changed back. */
  renamed: string[];
}

export type Change = 'made' | 'renamed' | 'moved';

/** More changes than this between two syncs are a program's work. The oldest make room. */
const MOST_RENAMED = 1000;

let latest: Promise<Touched> | undefined;

export function readTouched(): Promise<Touched> {
  latest ??= browser.storage.local
    .get({ touched: { ids: [], many: false }, renamed: [] })
    .then(({ touched, renamed }) => ({ ...(touched as Touched), renamed: renamed as string[] }));
  return latest;
}

function update(change: (touched: Touched) => Partial<Touched> | undefined): Promise<Touched> {
  latest = readTouched().then(async (before) => {
    const changed = change(before);
    const { renamed, ...touched } = { ...before, ...changed };
    if (changed) await browser.storage.local.set({ touched, renamed }).catch(() => {});
    return { ...touched, renamed };
  });
  return latest;
}

/** A new bookmark stays just that while the user names and files it. */
export function touch(id: string, change: Change): Promise<Touched> {
  return update(({ ids, many, renamed }) => {
    const names = change === 'renamed' ? { renamed: [...renamed, id].slice(-MOST_RENAMED) } : undefined;
    if (ids.includes(id) || (many && (change !== 'made' || ids.length === 0))) return names;
    if (change !== 'made') return { ...names, many: true };
    return ids.length < LIMITS.withoutApproval ? { ids: [...ids, id] } : { ids: [], many: true };
  });
}

export const clearTouched = (): Promise<Touched> => update(() => ({ ids: [], many: false }));

/** Takes off one change for each of these, so that one that came since stays. */
export function clearRenamed(taken: readonly string[]): Promise<Touched> {
  return update(({ renamed }) => {
    const left = [...renamed];
    for (const id of taken) if (left.includes(id)) left.splice(left.indexOf(id), 1);
    return { renamed: left };
  });
}
