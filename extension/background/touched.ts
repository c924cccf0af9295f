import browser from 'webextension-polyfill';
import { LIMITS } from '../../native-host/protocol/limits.ts';

/** What has changed in the browser, kept in storage until the host has it. */
export interface Touched {
  /** The bookmarks that were made. */
  ids: string[];
  /** The whole tree has to be compared: too many were made to list, or something older was changed or moved. */
  many: boolean;
}

export type Change = 'made' | 'changed';

const NONE: Touched = { ids: [], many: false };
let latest: Promise<Touched> | undefined;

export function readTouched(): Promise<Touched> {
  latest ??= browser.storage.local.get({ touched: NONE }).then((stored) => stored.touched as Touched);
  return latest;
}

function update(change: (touched: Touched) => Touched): Promise<Touched> {
  latest = readTouched().then(async (before) => {
    const touched = change(before);
    if (touched !== before) await browser.storage.local.set({ touched }).catch(() => {});
    return touched;
  });
  return latest;
}

/** A new bookmark stays just that while the user names and files it. */
export function touch(id: string, change: Change): Promise<Touched> {
  return update((touched) => {
    const { ids, many } = touched;
    if (ids.includes(id) || (many && (change === 'changed' || ids.length === 0))) return touched;
    if (change === 'changed') return { ids, many: true };
    return ids.length < LIMITS.withoutApproval ? { ids: [...ids, id], many } : { ids: [], many: true };
  });
}

export function clearTouched(): Promise<Touched> {
  return update(() => NONE);
}
