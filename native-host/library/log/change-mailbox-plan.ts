import { foldersOf, urlKey } from '../../protocol/bookmark.ts';
import { groupBy } from '../../run/groups.ts';
import type { BookmarkRecord, Message } from '../../store/library/history.ts';
import { changeMessages, messageWith } from '../format/change-message.ts';
import { placeFields } from '../model/changes.ts';
import {
  entryOf,
  hasBookmark,
  isSameEntry,
  lastRemoval,
  lastRevised,
  merge,
  placesOf,
  type Records,
  recordText,
} from '../model/entries.ts';
import { LONG_AGO, partsOf, urlOf } from '../model/records.ts';

export interface Move {
  library: ReadonlyMap<string, Records>;
  /** The history of the destination that the library goes to, and those of all others. */
  there: readonly Message[];
  elsewhere: readonly Message[];
  /** When the first release removed each URL. */
  removedAt: ReadonlyMap<string, string>;
  isExcluded(folder: readonly string[]): boolean;
}

export interface MovePlan {
  send: Message[];
  /** These must not arrive, and a source that still has them must not bring them back either. */
  countAsSent: Message[];
}

/** What messages say of each URL. */
export function recordsIn(messages: readonly Message[]): Map<string, Records> {
  const parts = groupBy(
    messages.flatMap(({ record }) => partsOf(record)),
    ({ url }) => urlKey(url),
  );
  return new Map([...parts].map(([url, records]) => [url, merge([], records)]));
}

/** What only counts as sent was never merged, and would change the entry if it arrived now. */
const isPartOf = (entry: Records, record: BookmarkRecord): boolean =>
  record.revised <= lastRevised(entry) && isSameEntry(entry, merge(entry, [record]));

/** One message, in the first release's form, with what `told` leaves unsaid of that release's part of an entry. */
function firstReleaseCompletion(entry: Records, told: Records): BookmarkRecord[] {
  const [all = [], sent = []] = [entry, told].map((records) => records.filter(({ kind }) => !kind));
  if (all.length === 0) return [];
  const [{ bookmark }, known] = [entryOf(all), entryOf(sent).bookmark];
  const fields = (['title', 'folder', 'tags', 'note', 'added'] as const).filter(
    (field) => JSON.stringify(bookmark[field]) !== JSON.stringify(known[field]),
  );
  if (fields.length === 0 && sent.length > 0) return [];
  const values = Object.fromEntries(fields.map((field) => [field, bookmark[field] ?? undefined]));
  return [{ url: bookmark.url, title: bookmark.title, ...values, revised: lastRevised(all) }];
}

/** The records of an entry that `told` lacks, if they make a difference. */
export function unsaid(entry: Records, told: Records): BookmarkRecord[] {
  if (hasBookmark(told) && isSameEntry(entry, told)) return [];
  const texts = new Set(told.map(recordText));
  return [
    ...firstReleaseCompletion(entry, told),
    ...entry.filter((record) => record.kind && !texts.has(recordText(record))),
  ];
}

/** Messages for records whose own are lost. They keep their dates, so they merge as before. */
export function messagesFor(records: readonly BookmarkRecord[]): Message[] {
  const removedAt = new Map(records.filter(({ removed }) => removed).map(({ url, revised }) => [urlKey(url), revised]));
  const goesAlone = ({ kind, url, revised }: BookmarkRecord): boolean =>
    kind !== 'change' && revised > (removedAt.get(urlKey(url)) ?? '');
  const own = records.filter(goesAlone).map(messageWith);
  return [...own, ...changeMessages(records.filter((record) => !goesAlone(record)))];
}

/** What a destination needs to hold the whole library. Messages keep their ids and dates, so they merge as before. */
export function planMove({ library, there, elsewhere, removedAt, isExcluded }: Move): MovePlan {
  const ids = new Set(there.map(({ id }) => id));
  const others = elsewhere.filter(({ id }) => !ids.has(id) && ids.add(id));
  const own = recordsIn(there);
  const going = new Map(
    [...library].filter(
      ([url, entry]) =>
        !foldersOf(entryOf(entry).bookmark).every(isExcluded) &&
        // Such an entry came from a message of Bookmarks02 in that very mailbox.
        !(lastRevised(entry) <= LONG_AGO && own.has(url)),
    ),
  );
  function counts(record: BookmarkRecord): boolean {
    const url = urlKey(record.url);
    const entry = going.get(url);
    return entry !== undefined && record.revised > (removedAt.get(url) ?? '') && isPartOf(entry, record);
  }
  const mayGo = (record: BookmarkRecord): boolean => counts(record) && !isExcluded(record.folder ?? []);
  const wentToTrash = (message: Message): boolean =>
    message.record.revised < (lastRemoval(library.get(urlOf(message)) ?? []) ?? '');
  const carried = new Set(others.filter((message) => !wentToTrash(message) && partsOf(message.record).every(mayGo)));
  const told = recordsIn([...there, ...carried]);
  const rest = [...going].flatMap(([url, entry]) => unsaid(entry, told.get(url)?.filter(counts) ?? []));
  const wasRemoved = (url: string): boolean => removedAt.has(url) && !library.has(url);
  return {
    send: [...carried, ...messagesFor(rest.map((record) => withoutFolders(record, isExcluded)))],
    countAsSent: others.filter(
      (message) => !carried.has(message) && (going.has(urlOf(message)) || wasRemoved(urlOf(message))),
    ),
  };
}

/** An entry that is in an excluded folder and another too goes without naming the first. */
function withoutFolders(record: BookmarkRecord, isExcluded: Move['isExcluded']): BookmarkRecord {
  const places = placesOf(record);
  const allowed = places.filter(({ folder }) => !isExcluded(folder));
  const { folder: _, otherFolders: __, positions: ___, ...rest } = record;
  return allowed.length === places.length ? record : { ...rest, ...placeFields(allowed) };
}
