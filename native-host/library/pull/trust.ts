import { bookmarkKey, urlKey } from '../../protocol/bookmark.ts';
import { type BookmarkRecord, historyOf } from '../../store/library/history.ts';
import { changeLibrary, removals } from '../../store/library/library.ts';
import { heldMessages, pulledFrom } from '../../store/library/pulled.ts';
import { deleteText } from '../../store/library/texts.ts';
import { changeMessages } from '../format/change-message.ts';
import { oldLinesOf } from '../format/legacy/bookmarks02.ts';
import { addToLibrary, libraryEntry, libraryRecords } from '../log/stored-entries.ts';
import { isSameEntry, merge, recordText } from '../model/entries.ts';
import { LONG_AGO, partsOf } from '../model/records.ts';
import { reviewLinks } from './mailed-links/intake.ts';

const content = ({ added: _, ...record }: BookmarkRecord): string =>
  recordText(record.changes ? { ...record, revised: '' } : record);

const saysMore = (ours: BookmarkRecord, theirs: BookmarkRecord): boolean =>
  !isSameEntry([theirs], merge([theirs], [ours]));

/** Lets pulled messages into the library and a destination's history. Use and close it within `changeLibrary`. */
export function gateTo(destination: string) {
  const history = historyOf(destination);
  const forgotten = history.timesForgotten();
  const oldLines = history.oldLines();
  const removedAt = new Map(removals.entries());
  const wasRemoved = ({ url, revised }: BookmarkRecord): boolean => revised <= (removedAt.get(urlKey(url)) ?? '');

  const admitted: BookmarkRecord[] = [];
  const displaced: BookmarkRecord[] = [];

  /** Returns whether the message got in. Anyone can work out an id, so only the same content shows one to be ours. */
  function admit(message: { id: string; record: BookmarkRecord; fingerprint?: string }, isTrusted: boolean): boolean {
    const { id, record, fingerprint } = message;
    const key = bookmarkKey(record);
    const known = history.withKey(key);
    const own = known.find((entry) => content(entry.record) === content(record));
    if (own || isTrusted) {
      // Two computers give one bookmark the same id, though each may have it in another folder.
      const twin = own ? undefined : known.find((entry) => entry.id === id);
      if (twin?.record.kind && history.wasNeverSent(id) && saysMore(twin.record, record)) displaced.push(twin.record);
      if (own && (own.state !== 'delivered' || fingerprint)) history.addFound(own, fingerprint);
      else if (!own && !forgotten.has(key)) history.addFound({ id, key, record, prefix: null }, fingerprint);
      if (isTrusted || !wasRemoved(record)) admitted.push(own?.record ?? record);
      return true;
    }
    // A bare one that the history vouches for, as it does after an import from Bookmarks02, can override nothing.
    const isBare = !record.kind && !record.changes && !record.folder && !record.tags && !record.note && !record.text;
    if (!isBare || !(known.some(({ state }) => state === 'delivered') || oldLinesOf(record, oldLines))) return false;
    const undated = { ...record, revised: LONG_AGO };
    if (!libraryEntry(record.url) && !wasRemoved(undated)) addToLibrary([undated]);
    return true;
  }

  function close(): void {
    addToLibrary(admitted);
    history.queue(changeMessages(displaced.map(({ text: _, ...record }) => ({ ...record, kind: 'change' }))));
  }
  return { admit, close };
}

/** Decides on held messages: all of them, or those with these numbers. Returns how many are no longer held. */
export function reviewHeld(verdict: 'adopt' | 'ignore' | 'review', numbers?: readonly number[]): number {
  const wanted = numbers && new Set(numbers);
  const chosen = heldMessages().filter(({ number }) => wanted?.has(number) ?? true);
  const gates = new Map([...new Set(chosen.map(({ destination }) => destination))].map((each) => [each, gateTo(each)]));
  if (chosen.length === 0) return 0;
  return changeLibrary(() => {
    let decided = reviewLinks(
      verdict,
      chosen.filter(({ link }) => link),
    );
    for (const message of chosen.filter(({ link }) => !link)) {
      const isIn = verdict !== 'ignore' && gates.get(message.destination)?.admit(message, verdict === 'adopt');
      if (!isIn && verdict !== 'ignore') continue;
      pulledFrom(message.mailbox, message.destination).note(message, isIn ? urlKey(message.record.url) : undefined);
      decided++;
    }
    for (const gate of gates.values()) gate.close();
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
