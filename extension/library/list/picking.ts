import { useLayoutEffect, useState } from 'preact/hooks';
import type { Entries } from '../../../native-host/protocol/library.ts';
import type { Selection } from '../../../native-host/protocol/results.ts';
import { withAll } from '../parts/sets.ts';

/** What a command is about. */
export interface Target {
  entries: Entries;
  count: number;
}

export const targetOf = (url: string): Target => ({ entries: { urls: [url] }, count: 1 });

export interface Picking extends Target {
  has(url: string): boolean;
  set(urls: readonly string[], isPicked: boolean): void;
  setAll(isPicked: boolean): void;
}

const NONE = { isAll: false, urls: new Set<string>() };

/** The selected entries: some URLs, or all that match but for some. The host works out the latter, however many. */
export function usePicking(matching: Selection, total: number): Picking {
  const [{ isAll, urls }, setPicked] = useState(NONE);
  useLayoutEffect(() => setPicked(NONE), [JSON.stringify({ ...matching, sort: undefined })]);
  return {
    entries: isAll ? { matching, except: [...urls] } : { urls: [...urls] },
    count: isAll ? Math.max(0, total - urls.size) : urls.size,
    has: (url) => urls.has(url) !== isAll,
    set: (changed, isPicked) =>
      setPicked((old) => ({
        ...old,
        urls: withAll(old.urls, changed, isPicked !== old.isAll),
      })),
    setAll: (isPicked) => setPicked({ ...NONE, isAll: isPicked }),
  };
}
