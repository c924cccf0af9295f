import { readFileSync, statSync } from 'node:fs';
import { destinationOf } from '../../delivery/target.ts';
import { checkSize } from '../../importing/reading.ts';
import { oldLinesOf, parseOldHistory, splitOldLine } from '../../library/format/legacy/bookmarks02.ts';
import { requeueMove, updateQueues } from '../../library/log/change-mailbox.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { pruneOutbox } from '../../library/log/outbox.ts';
import { markAsSent, profileSource, rememberRestored } from '../../library/log/sources.ts';
import { type Bookmark, bookmarkKey, cleanBookmark } from '../../protocol/bookmark.ts';
import { hasCode, MailmarksError } from '../../protocol/errors.ts';
import { type Backup, isUsable, listBackups, makeBackup } from '../../store/core/backups.ts';
import { recoverStore, restoreHistory } from '../../store/core/recovery.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { assertSound, store } from '../../store/core/store.ts';
import { type History, historyOf } from '../../store/library/history.ts';

export type Link = Pick<Bookmark, 'title' | 'url'>;

function historyFor(to?: string): History {
  updateQueues();
  return historyOf(destinationOf(bookmarkMailbox(loadSettings(), to)));
}

function oldLinks(history: History): { line: string; link: Link }[] {
  return [...history.oldLines()].flatMap(([line, shown]) => {
    const link = splitOldLine(shown);
    return link ? { line, link } : [];
  });
}

/** The bookmarks that count as sent, once each, oldest first; if asked, also those that have not gone yet. */
export function listHistory(to?: string, { unsent = false } = {}): Link[] {
  const history = historyFor(to);
  const sent = history.all().filter(({ state, record }) => !record.changes && (unsent || state === 'delivered'));
  const links = [
    ...oldLinks(history).map(({ link }) => link),
    ...sent.map(({ record: { title, url } }) => ({ title, url })),
  ];
  return [...new Map(links.map((link) => [bookmarkKey(link), link])).values()];
}

/** Forgotten bookmarks are sent again by the next sync; added ones count as sent. */
export function changeHistory(change: { forget: readonly Link[]; add?: readonly Link[] }, to?: string): void {
  const { forget, add = [] } = change;
  const history = historyFor(to);
  if (forget.length + add.length === 0) return;
  assertSound();
  makeBackup(store());
  const keys = new Set(forget.map(bookmarkKey));
  pruneOutbox(() => {
    for (const key of keys) history.forget(key);
    for (const { line, link } of oldLinks(history)) if (keys.has(bookmarkKey(link))) history.removeOldLine(line);
    for (const link of add) markAsSent(history, link);
  });
}

/** For bookmarks that were restored from the library, which must cause no new mail. */
export function countAsSent(links: readonly (Link & { folder?: string[] })[], profile?: string): void {
  if (!loadSettings().bookmarks.to) return;
  const history = historyFor();
  history.transaction(() => {
    for (const link of links)
      if (history.withKey(bookmarkKey(link)).length === 0) markAsSent(history, cleanBookmark(link));
    if (profile !== undefined)
      rememberRestored(
        profileSource(profile),
        destinationOf(bookmarkMailbox(loadSettings())),
        links.map(cleanBookmark),
      );
  });
}

export async function importOldHistory(file: string, to?: string): Promise<{ imported: number }> {
  const history = historyFor(to);
  checkSize(statSync(file).size);
  const lines = await parseOldHistory(readFileSync(file));
  assertSound();
  makeBackup(store());
  pruneOutbox(() => {
    history.addOldLines(lines);
    for (const entry of history.pending()) {
      const { record } = entry;
      if (!record.tags && !record.note && oldLinesOf(record, lines)) history.addAssumed(entry);
    }
  });
  return { imported: [...lines.values()].filter(splitOldLine).length };
}

/** `number` counts from 1, the newest. If the store itself is damaged, all of it is replaced. */
export function restoreBackup(number?: number): Backup {
  const backup = number === undefined ? listBackups().find(isUsable) : listBackups()[number - 1];
  if (!backup || !isUsable(backup)) {
    throw new MailmarksError('not-found', 'There is no such copy of the history, or it is damaged.', {
      advice: 'See `mailmarks history restore --list`.',
    });
  }
  try {
    assertSound();
    restoreHistory(backup);
  } catch (error) {
    if (!hasCode(error, 'store-damaged')) throw error;
    recoverStore(backup);
  }
  requeueMove();
  updateQueues();
  return backup;
}
