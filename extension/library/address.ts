import { useCallback, useEffect, useState } from 'preact/hooks';
import { ORDERS, type Order } from '../../native-host/protocol/bookmark.ts';
import type { Selection } from '../../native-host/protocol/results.ts';

export const VIEWS = { all: 'All bookmarks', later: 'Read later', duplicates: 'Duplicates', removed: 'Removed' };
export type View = keyof typeof VIEWS;

/** What the page shows. All of it is in the page's address. */
export interface Address {
  view: View;
  query: string;
  folder: string[];
  tags: string[];
  sort?: Order;
}

export const EVERYTHING: Address = { view: 'all', query: '', folder: [], tags: [] };

function readAddress(): Address {
  const params = new URLSearchParams(location.search);
  const view = params.get('view') ?? '';
  return {
    view: Object.hasOwn(VIEWS, view) ? (view as View) : 'all',
    query: params.get('q') ?? '',
    folder: params.getAll('folder'),
    tags: params.getAll('tag'),
    sort: ORDERS.find((order) => order === params.get('sort')),
  };
}

export function hrefOf({ view, query, folder, tags, sort }: Address): string {
  const params = new URLSearchParams(view === 'all' ? {} : { view });
  for (const name of folder) params.append('folder', name);
  for (const tag of tags) params.append('tag', tag);
  if (query) params.set('q', query);
  if (sort) params.set('sort', sort);
  return location.pathname + (params.size > 0 ? `?${params}` : '');
}

export function selectionAt({ view, query, folder, tags, sort }: Address): Selection {
  return {
    query,
    sort,
    ...(folder.length > 0 && { folder }),
    ...(tags.length > 0 && { tags }),
    ...(view === 'later' && { readLater: true }),
    ...(view === 'removed' && { removed: true }),
  };
}

export const titleOf = ({ view, folder }: Address): string =>
  view === 'all' && folder.length > 0 ? folder.join(' / ') : VIEWS[view];

/** Changes part of the address. A run of typed changes is one step for Back. */
export type Go = (change: Partial<Address>, how?: 'typed') => void;

/** A new address is work for the browser's main thread, which also carries the search. So it waits for a pause in typing. */
const PAUSE_MS = 300;

let current = readAddress();
let isTyping = false;
let isRetraced = false;
let unwritten: ReturnType<typeof setTimeout> | undefined;

export const currentAddress = (): Address => current;

/** The present address was reached by Back or Forward. */
export const wasRetraced = (): boolean => isRetraced;

function cancelWriting(): void {
  clearTimeout(unwritten);
  unwritten = undefined;
}

function write(wasTyped: boolean): void {
  cancelWriting();
  if (hrefOf(current) !== location.pathname + location.search)
    history[wasTyped && isTyping ? 'replaceState' : 'pushState'](null, '', hrefOf(current));
  isTyping = wasTyped && current.query !== '';
}

export function useAddress(): [Address, Go] {
  const [address, setAddress] = useState(current);

  useEffect(() => {
    function follow(): void {
      cancelWriting();
      isTyping = false;
      isRetraced = true;
      current = readAddress();
      setAddress(current);
    }
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  const go = useCallback<Go>((change, how) => {
    if (unwritten && how !== 'typed') write(true);
    cancelWriting();
    isRetraced = false;
    current = { ...current, ...change };
    if (how === 'typed') unwritten = setTimeout(write, PAUSE_MS, true);
    else write(false);
    setAddress(current);
  }, []);
  return [address, go];
}
