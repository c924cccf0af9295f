import type { Bookmark, Order } from '../../protocol/bookmark.ts';
import { libraryTree } from '../log/stored-entries.ts';
import { isWithin, linksOf } from '../model/tree.ts';
import { fold } from './folding.ts';

/** So that "Part 2" comes before "Part 10". */
const padded = (text: string): string => text.replace(/\d+/g, (digits) => digits.padStart(12, '0'));

const titleKey = ({ title, url }: Bookmark): string => padded(fold(title || url).replace(/^[^\p{L}\p{N}]+/u, ''));

const siteKey = ({ url }: Bookmark): string => (URL.parse(url)?.hostname || '\uffff').replace(/^www\./, '');

/** An entry stands where it first comes in the tree of the folder that is shown. */
function ownKeys(bookmarks: readonly Bookmark[], shown: readonly string[]): number[] {
  const places = new Map<string, number>();
  for (const { url, folder } of linksOf(libraryTree(bookmarks)))
    if (!places.has(url) && isWithin(folder, shown)) places.set(url, places.size);
  return bookmarks.map(({ url }) => places.get(url) ?? 0);
}

/** In the two orders by date, what has none counts as oldest. */
const KEYS: Record<Order, (bookmarks: readonly Bookmark[], shown: readonly string[]) => (string | number)[]> = {
  newest: (bookmarks) => bookmarks.map(({ added }) => (added ? -Date.parse(added) : Infinity)),
  oldest: (bookmarks) => bookmarks.map(({ added }, at) => `${added ?? ''} ${1e9 - at - 1}`),
  title: (bookmarks) => bookmarks.map(titleKey),
  site: (bookmarks) => bookmarks.map((bookmark) => `${siteKey(bookmark)} ${titleKey(bookmark)}`),
  own: ownKeys,
};

/** Those that are equal stay in their order, which `oldest` reverses. */
export function inOrder<T>(
  items: readonly T[],
  bookmarkOf: (item: T) => Bookmark,
  order: Order,
  shown: readonly string[] = [],
): T[] {
  const keys = KEYS[order](items.map(bookmarkOf), shown);
  return items
    .map((item, at) => ({ item, key: keys[at] ?? '' }))
    .sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0))
    .map(({ item }) => item);
}
