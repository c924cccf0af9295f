import type { Hit, Selection } from '../../native-host/protocol/results.ts';
import { host } from './host.ts';

/** So many hits from an offset on, over as many frames as they need. */
export async function fetchHits(
  selection: Selection,
  offset: number,
  count: number,
): Promise<{ total: number; hits: Hit[] }> {
  const hits: Hit[] = [];
  for (;;) {
    const limit = Math.min(count - hits.length, 2000);
    const page = await host('library.search', { ...selection, offset: offset + hits.length, limit });
    hits.push(...page.hits);
    if (page.hits.length === 0 || hits.length >= Math.min(count, page.total - offset))
      return { total: page.total, hits };
  }
}
