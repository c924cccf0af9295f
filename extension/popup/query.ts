import { useState } from 'preact/hooks';
import browser from 'webextension-polyfill';

/** After that, the button is more likely pressed for something else. */
const KEPT_MS = 5 * 60_000;

/** What was being searched for when the popup last closed over this tab. */
export async function earlierQuery(tabId?: number): Promise<string> {
  const { search } = (await browser.storage.session.get('search')) as {
    search?: { tabId?: number; query: string; at: number };
  };
  return search && search.tabId === tabId && Date.now() - search.at < KEPT_MS ? search.query : '';
}

export function useQuery(earlier: string, tabId?: number): [query: string, set: (query: string) => void] {
  const [query, setQuery] = useState(earlier);
  function set(next: string): void {
    browser.storage.session.set({ search: { tabId, query: next, at: Date.now() } });
    setQuery(next);
  }
  return [query, set];
}
