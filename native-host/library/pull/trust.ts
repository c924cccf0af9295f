import { bookmarkKey, urlKey } from '../../protocol/bookmark.ts';
import type { BookmarkRecord } from '../../protocol/record.ts';
import { groupBy } from '../../run/groups.ts';
import { type HistoryEntry, historyOf } from '../../store/library/history.ts';
import { changeLibrary, removals } from '../../store/library/library.ts';
import { heldMessages, pulledFrom } from '../../store/library/pulled.ts';
import { keepReceived } from '../../store/library/received.ts';
import { deleteText } from '../../store/library/texts.ts';
import { asChanges } from '../format/change-message.ts';
import { isBare, oldLinesOf } from '../format/legacy/bookmarks02.ts';
import { addToLibrary, libraryEntry, libraryRecords } from '../log/stored-entries.ts';
import { isSameEntry } from '../model/entries.ts';
import { LONG_AGO, merge, partsOf, recordText } from '../model/records.ts';
import { reviewLinks } from './mailed-links/intake.ts';

const content = ({ added: _, ...record }: BookmarkRecord): string =>
  recordText(record.changes ? { ...record, revised: '' } : record);

const dateOf = (record: BookmarkRecord): string => partsOf(record)[0]?.revised ?? '';

const saysMore = (ours: BookmarkRecord, theirs: BookmarkRecord): boolean =>
  !isSameEntry([theirs], merge([theirs], [ours]));

/** Lets pulled messages into the library and a destination's history. Use and close it within `changeLibrary`. */
export function openImport(destination: string) {
  const history = historyOf(destination);
  const forgotten = history.timesForgotten();
  const oldLines = history.oldLines();
  const removedAt = new Map(removals.entries());
  const wasRemoved = ({ url, revised }: BookmarkRecord): boolean => revised <= (removedAt.get(urlKey(url)) ?? '');

  const admitted: BookmarkRecord[] = [];
  const displaced: BookmarkRecord[] = [];

  /** Each key's history is read once, and only messages of one date are compared, since an entry can have very many. */
  const byKey = new Map<string, { all: HistoryEntry[]; byDate: Map<string, HistoryEntry[]> }>();
  function messagesWith(key: string) {
    const all = byKey.get(key)?.all ?? history.withKey(key);
    const known = byKey.get(key) ?? { all, byDate: groupBy(all, ({ record }) => dateOf(record)) };
    byKey.set(key, known);
    return known;
  }

  /** Returns whether the message got in. Anyone can work out an id, so only the same content shows one to be ours. */
  function admit(
    message: { id: string; record: BookmarkRecord; fingerprint?: string; bytes?: Buffer },
    isTrusted: boolean,
  ): boolean {
    const { id, record, fingerprint } = message;
    const key = bookmarkKey(record);
    const known = messagesWith(key);
    const own = known.byDate.get(dateOf(record))?.find((entry) => content(entry.record) === content(record));
    if (own || isTrusted) {
      // Two computers give one bookmark the same id, though each may have it in another folder.
      const twin = own ? undefined : known.all.find((entry) => entry.id === id);
      if (twin?.record.kind && history.wasNeverSent(id) && saysMore(twin.record, record)) {
        displaced.push(twin.record);
        history.replaceRecord(id, record);
        twin.record = record;
      }
      if (own && (own.state !== 'delivered' || fingerprint)) history.addFound(own, fingerprint);
      else if (!own && !forgotten.has(key)) {
        const found = { id, key, record, prefix: null, state: 'delivered' } as const;
        history.addFound(found, fingerprint);
        if (!twin) {
          known.all.push(found);
          known.byDate.set(dateOf(record), [...(known.byDate.get(dateOf(record)) ?? []), found]);
        }
      }
      if (!own && message.bytes) keepReceived(id, recordText(record), message.bytes);
      if (isTrusted || !wasRemoved(record)) admitted.push(own?.record ?? record);
      return true;
    }
    // A bare one that the history vouches for, as it does after an import from Bookmarks02, can override nothing.
    if (!isBare(record) || !(known.all.some(({ state }) => state === 'delivered') || oldLinesOf(record, oldLines)))
      return false;
    const undated = { ...record, revised: LONG_AGO };
    if (!libraryEntry(record.url) && !wasRemoved(undated)) addToLibrary([undated]);
    return true;
  }

  function close(): void {
    addToLibrary(admitted);
    history.queue(asChanges(displaced));
  }
  return { admit, close };
}

/** Decides on held messages: all of them, or those with these numbers. Returns how many are no longer held. */
export function reviewHeld(verdict: 'adopt' | 'ignore' | 'review', numbers?: readonly number[]): number {
  const wanted = numbers && new Set(numbers);
  const chosen = heldMessages().filter(({ number }) => wanted?.has(number) ?? true);
  const imports = new Map(
    [...new Set(chosen.map(({ destination }) => destination))].map((each) => [each, openImport(each)]),
  );
  if (chosen.length === 0) return 0;
  return changeLibrary(() => {
    let decided = reviewLinks(
      verdict,
      chosen.filter(({ link }) => link),
    );
    for (const message of chosen.filter(({ link }) => !link)) {
      const isIn = verdict !== 'ignore' && imports.get(message.destination)?.admit(message, verdict === 'adopt');
      if (!isIn && verdict !== 'ignore') continue;
      pulledFrom(message.mailbox, message.destination).note(message, isIn ? urlKey(message.record.url) : undefined);
      decided++;
    }
    for (const each of imports.values()) each.close();
    if (verdict === 'ignore') deleteUnusedTexts(chosen.flatMap(({ record }) => partsOf(record)));
    return decided;
  });
}

/** A held message's text is in the store, though no entry has it. Another copy of the message may still need it. */
function deleteUnusedTexts(ignored: readonly BookmarkRecord[]): void {
  const library = libraryRecords(ignored.map(({ url }) => urlKey(url)));
  const others = [...[...library.values()].flat(), ...heldMessages().flatMap(({ record }) => partsOf(record))];
  const used = new Set(others.map(({ url, text }) => `${text} ${urlKey(url)}`));
  for (const { url, text } of ignored) if (text && !used.has(`${text} ${urlKey(url)}`)) deleteText(urlKey(url), text);
}
