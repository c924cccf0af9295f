import type { Bookmark } from '../../protocol/bookmark.ts';
import { groupBy } from '../../run/groups.ts';

/** Only names that no site uses to choose a page, which `ref` and `source` can. */
const TRACKING =
  /^(?:utm_\w+|(?:fb|g|d|y|tw|tt|ms)clid|msclkid|[gw]braid|gad_source|srsltid|igshid|mc_[ce]id|mkt_tok|_hs(?:enc|mi)|_g[al]|vero_id|oly_(?:anon|enc)_id|(?:pk|mtm)_(?:campaign|source|medium))(?:=|$)/i;

const WEB_URL = /^(https?):\/\/(www\.)?([^/?#]*)([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;

/** What likely duplicates have in common. A fragment counts, since many sites choose the page by it. */
export function likenessOf(url: string): string {
  const [, scheme, , host = '', path = '', query = '', fragment = ''] = WEB_URL.exec(URL.parse(url)?.href ?? '') ?? [];
  if (!scheme) return url;
  const kept = query.split('&').filter((parameter) => parameter && !TRACKING.test(parameter));
  return `//${host}${path.replace(/\/$/, '')}?${kept.join('&')}#${fragment}`;
}

/** The address that is best kept has no tracking, is secure, and else is the oldest. */
function rankOf({ url, added }: Bookmark): string {
  const isTracked = URL.parse(url)
    ?.search.split(/[?&]/)
    .some((parameter) => TRACKING.test(parameter));
  return `${Number(isTracked)}${Number(!/^https/i.test(url))}${added ?? '9'} ${url}`;
}

export function duplicatesAmong(bookmarks: readonly Bookmark[]): Bookmark[][] {
  return [...groupBy(bookmarks, ({ url }) => likenessOf(url))]
    .filter(([, group]) => group.length > 1)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, group]) => group.sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1)));
}
