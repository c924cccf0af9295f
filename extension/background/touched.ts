import browser from 'webextension-polyfill';
import { LIMITS } from '../../native-host/protocol/limits.ts';

/** The ids of bookmarks that were made or changed, kept in storage until the host has them. */
export interface Touched {
  ids: string[];
  /** There were too many to list, so the whole tree has to be compared. */
  many: boolean;
}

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

export function touch(id: string): Promise<Touched> {
  return update((touched) => {
    if (touched.many || touched.ids.includes(id)) return touched;
    return touched.ids.length < LIMITS.withoutApproval
      ? { ids: [...touched.ids, id], many: false }
      : { ids: [], many: true };
  });
}

export function clearTouched(): Promise<Touched> {
  return update(() => NONE);
}
