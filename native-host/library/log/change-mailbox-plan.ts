import { urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord, Message } from '../../protocol/record.ts';
import { changeMessages } from '../format/change-message.ts';
import { missingOldFields } from '../format/legacy/first-release.ts';
import { inPieces } from '../model/changes.ts';
import { entryOf, hasBookmark, isSameEntry, lastRemoval } from '../model/entries.ts';
import { type IsExcluded, isPrivate, withoutFolders } from '../model/exclusion.ts';
import {
  LONG_AGO,
  lastRevised,
  merge,
  messageWith,
  partsOf,
  type Records,
  recordsIn,
  recordText,
  urlOf,
} from '../model/records.ts';

export interface Move {
  library: ReadonlyMap<string, Records>;
  /** The history of the destination that the library goes to, and those of all others. */
  there: readonly Message[];
  elsewhere: readonly Message[];
  /** When the first release removed each URL. */
  removedAt: ReadonlyMap<string, string>;
  isExcluded: IsExcluded;
}

export interface MovePlan {
  send: Message[];
  /** These must not arrive, and a source that still has them must not bring them back either. */
  countAsSent: Message[];
}

/** What only counts as sent was never merged, and would change the entry if it arrived now. */
const isPartOf = (entry: Records, record: BookmarkRecord): boolean =>
  record.revised <= lastRevised(entry) && isSameEntry(entry, merge(entry, [record]));

/** The records of an entry that `sent` lacks, if they make a difference. */
export function missingRecords(entry: Records, sent: Records): BookmarkRecord[] {
  if (hasBookmark(sent) && isSameEntry(entry, sent)) return [];
  const texts = new Set(sent.map(recordText));
  return [
    ...missingOldFields(entry, sent, (records) => entryOf(records).bookmark),
    ...entry.filter((record) => record.kind && !texts.has(recordText(record))),
  ];
}

/** Messages for records whose own are lost. They keep their dates, so they merge as before. */
export function messagesFor(whole: readonly BookmarkRecord[]): Message[] {
  const records = whole.flatMap(inPieces);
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
        !isPrivate(entry, isExcluded) &&
        // Such an entry came from a message of Bookmarks02 in that very mailbox.
        !(lastRevised(entry) <= LONG_AGO && own.has(url)),
    ),
  );
  function counts(record: BookmarkRecord): boolean {
    const url = urlKey(record.url);
    const entry = going.get(url);
    return entry !== undefined && record.revised > (removedAt.get(url) ?? '') && isPartOf(entry, record);
  }
  const mayGo = (record: BookmarkRecord): boolean => counts(record) && withoutFolders(record, isExcluded) === record;
  const wentToTrash = (message: Message): boolean =>
    message.record.revised < (lastRemoval(library.get(urlOf(message)) ?? []) ?? '');
  const carried = new Set(others.filter((message) => !wentToTrash(message) && partsOf(message.record).every(mayGo)));
  const sent = recordsIn([...there, ...carried]);
  const rest = [...going].flatMap(([url, entry]) => missingRecords(entry, sent.get(url)?.filter(counts) ?? []));
  const wasRemoved = (url: string): boolean => removedAt.has(url) && !library.has(url);
  return {
    send: [...carried, ...messagesFor(rest.map((record) => withoutFolders(record, isExcluded)))],
    countAsSent: others.filter(
      (message) => !carried.has(message) && (going.has(urlOf(message)) || wasRemoved(urlOf(message))),
    ),
  };
}
