import { type Bookmark, isoDate, urlKey } from '../../protocol/bookmark.ts';
import { groupBy } from '../../run/groups.ts';
import type { History } from '../../store/library/history.ts';
import {
  type Contents,
  exportedContents,
  lastContents,
  noteContents,
  noteExported,
} from '../../store/library/source-contents.ts';
import type { Extent } from '../model/changes.ts';
import { messageOf } from '../model/records.ts';
import type { ChangedSource } from '../model/source-diff.ts';
import { isWithin } from '../model/tree.ts';

export interface Source {
  /** The same at each sync. Without one, it is not remembered. */
  name?: string;
  bookmarks: readonly Bookmark[];
  extent: Extent;
}

const NEVER_SYNCED: Contents = { held: '[]', earlier: '[]', hasUnsentOrder: 0 };

export const byUrl = (bookmarks: readonly Bookmark[]) => groupBy(bookmarks, ({ url }) => urlKey(url));

export const profileSource = (id: string): string => `browser profile ${id}`;

const rowText = ({ url, title, folder, tags, note }: Bookmark): string =>
  JSON.stringify([url, title, folder, tags, note]);

/** The export that a table was made from: the one at its path, or else the one that it differs from least. */
function exportBehind({ name, bookmarks }: Source): Bookmark[] | undefined {
  const exports = exportedContents();
  const rows = new Set(bookmarks.map(rowText));
  const likeness = (exported: Bookmark[]): number => exported.filter((row) => rows.has(rowText(row))).length;
  const [likest] = exports.map((each) => ({ ...each, same: likeness(each.bookmarks) })).sort((a, b) => b.same - a.same);
  // A table that is mostly different is some older export, whose values must not pass for edits.
  const isAlike = likest !== undefined && likest.same >= Math.floor(rows.size / 2);
  return (exports.find(({ path }) => path === name) ?? (isAlike ? likest : undefined))?.bookmarks;
}

/** Nothing, if the source is as it was and no browser saw it change in between. */
export function compareSource(
  source: Source,
  destination: string,
  sawChange: boolean,
): (Source & ChangedSource) | undefined {
  const last = source.name === undefined ? undefined : lastContents(source.name, destination);
  if (!sawChange && last?.held === JSON.stringify(source.bookmarks)) return undefined;
  const exported = !last && source.extent === 'export' ? exportBehind(source) : undefined;
  const order: Bookmark[] = last ? JSON.parse(last.held) : [];
  const before = last ? [...JSON.parse(last.earlier), ...order] : exported;
  return {
    ...source,
    now: byUrl(source.bookmarks),
    before: before && byUrl(before),
    order,
    hasUnsentOrder: Boolean(last?.hasUnsentOrder),
  };
}

/** Makes this sync the source's last. What has left it is kept, since it may be pasted in elsewhere. */
export function rememberSource(
  { name, bookmarks, now, before, hasUnsentOrder }: Source & ChangedSource,
  destination: string,
): void {
  if (name === undefined) return;
  const earlier = [...(before ?? [])].flatMap(([url, held]) => (now.has(url) ? [] : held));
  noteContents(name, destination, {
    held: JSON.stringify(bookmarks),
    earlier: JSON.stringify(earlier),
    hasUnsentOrder: +hasUnsentOrder,
  });
}

/** For a table that the user may edit and sync. A download has no path. */
export function rememberExport(bookmarks: readonly Bookmark[], path = `download ${Date.now()}`): void {
  noteExported(path, bookmarks);
}

/** These were put into a source from the library, so it has not changed by having them. */
export function rememberRestored(name: string, destination: string, restored: readonly Bookmark[]): void {
  const last = lastContents(name, destination) ?? NEVER_SYNCED;
  const urls = byUrl(restored);
  const without = (json: string) => (JSON.parse(json) as Bookmark[]).filter(({ url }) => !urls.has(urlKey(url)));
  const [held, earlier] = [without(last.held), [...without(last.earlier), ...restored]];
  noteContents(name, destination, { ...last, held: JSON.stringify(held), earlier: JSON.stringify(earlier) });
}

/** Where a browser puts a new link: at the end of its folder, or of the nearest one above that has any links. */
function endOfFolder(held: readonly Bookmark[], path: readonly string[]): number {
  if (path.length === 0) return held.length;
  const last = held.findLastIndex(({ folder }) => isWithin(folder, path));
  return last === -1 ? endOfFolder(held, path.slice(0, -1)) : last + 1;
}

/** Adds these to the saved snapshot, or a later move would look like a second folder. */
export function rememberAdded(name: string, destination: string, added: readonly Bookmark[]): void {
  const last = lastContents(name, destination) ?? NEVER_SYNCED;
  const held: Bookmark[] = JSON.parse(last.held);
  for (const bookmark of added) held.splice(endOfFolder(held, bookmark.folder), 0, bookmark);
  noteContents(name, destination, { ...last, held: JSON.stringify(held) });
}

/** Puts a bare bookmark in the history as sent, on the user's word. */
export function markAsSent(history: History, { url, title }: Pick<Bookmark, 'url' | 'title'>): void {
  history.addAssumed(messageOf({ url, title, revised: isoDate(Date.now()) }));
}
