import { bookmarkKey } from '../protocol/bookmark.ts';
import type { BookmarkRecord, Message } from '../store/history.ts';
import { FIELDS, lastRevised, type Merged, merge, mergeAll } from './merge.ts';
import { bookmarkId, groupBy, LONG_AGO, urlOf } from './record.ts';

export interface Move {
  library: ReadonlyMap<string, Merged>;
  /** The history of the destination that the library goes to, and those of all others. */
  there: readonly Message[];
  elsewhere: readonly Message[];
  /** When each URL was removed. */
  removedAt: ReadonlyMap<string, string>;
  isExcluded(folder: readonly string[]): boolean;
}

export interface MovePlan {
  send: Message[];
  /** These must not arrive, and a source that still has them must not bring them back either. */
  countAsSent: Message[];
}

const differing = (a: Merged, b: Merged) =>
  [...FIELDS, 'added' as const].filter(
    (field) => JSON.stringify(a.bookmark[field]) !== JSON.stringify(b.bookmark[field]),
  );

/** What only counts as sent was never merged, and would change the entry if it arrived now. */
const isPartOf = (entry: Merged, record: BookmarkRecord): boolean =>
  record.revised <= lastRevised(entry) && differing(entry, merge(entry, record)).length === 0;

/** A message with what `records` leave unsaid of an entry, if they do. It is no newer than the entry. */
export function completion(entry: Merged, records: readonly BookmarkRecord[]): Message[] {
  const { url, title } = entry.bookmark;
  const fields = differing(entry, mergeAll(url, records));
  if (fields.length === 0 && records.length > 0) return [];
  const values = Object.fromEntries(fields.map((field) => [field, entry.bookmark[field] ?? undefined]));
  const record = { url, title, ...values, revised: lastRevised(entry) || LONG_AGO };
  const key = bookmarkKey(record);
  return [{ id: bookmarkId(key, values, record.revised), key, record, prefix: null }];
}

/** What a destination needs to hold the whole library. Messages keep their ids and dates, so they merge as before. */
export function planMove({ library, there, elsewhere, removedAt, isExcluded }: Move): MovePlan {
  const plan: MovePlan = { send: [], countAsSent: [] };
  const ids = new Set(there.map(({ id }) => id));
  const own = groupBy(there, urlOf);
  const others = groupBy(
    elsewhere.filter(({ id }) => !ids.has(id) && ids.add(id)),
    urlOf,
  );
  for (const url of removedAt.keys()) if (!library.has(url)) plan.countAsSent.push(...(others.get(url) ?? []));
  for (const [url, entry] of library) {
    if (isExcluded(entry.bookmark.folder)) continue;
    // Such an entry came from a message of Bookmarks02 in that very mailbox.
    if (lastRevised(entry) <= LONG_AGO && own.has(url)) continue;
    const counts = ({ record }: Message): boolean =>
      record.revised > (removedAt.get(url) ?? '') && isPartOf(entry, record) && !isExcluded(record.folder ?? []);
    const carried = others.get(url)?.filter(counts) ?? [];
    const records = [...(own.get(url)?.filter(counts) ?? []), ...carried].map(({ record }) => record);
    plan.send.push(...carried, ...completion(entry, records));
    plan.countAsSent.push(...(others.get(url)?.filter((message) => !carried.includes(message)) ?? []));
  }
  return plan;
}
