import { fold } from '../../library/search/folding.ts';
import { bookmarkKey, cleanBookmark, skipReason } from '../../protocol/bookmark.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { inPages } from '../../protocol/limits.ts';
import type { Replies, ValidParams } from '../../protocol/requests.ts';
import { listBackups } from '../../store/core/backups.ts';
import { changeHistory, type Link, listHistory, restoreBackup } from './history.ts';

/** Those with every word in their title or URL, newest first. */
function matching(query: string): Link[] {
  const words = fold(query).split(/\s+/).filter(Boolean);
  const matches = ({ title, url }: Link): boolean => {
    const text = fold(`${title} ${url}`);
    return words.every((word) => text.includes(word));
  };
  const all = listHistory().reverse();
  return words.length > 0 ? all.filter(matches) : all;
}

/** Fewer than `limit` come back where they would not fit a frame. */
export function historyPage({ query, offset, limit }: ValidParams<'history.list'>): Replies['history.list'] {
  const all = matching(query);
  const [links = []] = inPages(all.slice(offset, offset + limit));
  return { total: all.length, links };
}

function stillThere(links: readonly Link[]): Link[] {
  const keys = new Set(links.map(bookmarkKey));
  return listHistory().filter((link) => keys.has(bookmarkKey(link)));
}

export function forget(which: ValidParams<'history.forget'>): Replies['history.forget'] {
  const links = 'links' in which ? stillThere(which.links) : matching(which.query);
  changeHistory({ forget: links });
  return { forgotten: links.length };
}

export function addToHistory(link: Link): void {
  const bookmark = cleanBookmark(link);
  const reason = skipReason(bookmark);
  if (reason) {
    throw new MailmarksError('bad-source', `That cannot count as sent: ${reason}.`, {
      advice: 'Give a whole address, such as https://example.org/page.',
    });
  }
  if (stillThere([bookmark]).length === 0) changeHistory({ forget: [], add: [bookmark] });
}

export const backupDates = (): Replies['history.backups'] =>
  listBackups().map(({ madeAt }) => ({ madeAt: madeAt.toISOString() }));

/** By its date, since the numbers shift with each backup that is made while a page shows the list. */
export function restoreMadeAt(madeAt: string): void {
  restoreBackup(backupDates().findIndex((backup) => backup.madeAt === madeAt) + 1);
}
