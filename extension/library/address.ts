import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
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

export function readAddress(): Address {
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

export function useAddress(): [Address, Go] {
  const [address, setAddress] = useState(readAddress);
  const wasTyped = useRef(false);

  useEffect(() => {
    function follow(): void {
      wasTyped.current = false;
      setAddress(readAddress());
    }
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, []);

  const go = useCallback<Go>((change, how) => {
    const next = { ...readAddress(), ...change };
    const isTyped = how === 'typed';
    if (hrefOf(next) !== location.pathname + location.search)
      history[isTyped && wasTyped.current ? 'replaceState' : 'pushState'](null, '', hrefOf(next));
    wasTyped.current = isTyped && next.query !== '';
    setAddress(next);
  }, []);
  return [address, go];
}
