import { libraryEntry } from '../../library/log/stored-entries.ts';
import { countFolders, countTags } from '../../library/model/counts.ts';
import { duplicatesAmong, likenessOf } from '../../library/model/duplicates.ts';
import { fold } from '../../library/search/folding.ts';
import { type Bookmark, tagKey, urlKey, withoutHash } from '../../protocol/bookmark.ts';
import type { FolderCount, Lookup, Overview, TagCount } from '../../protocol/library.ts';
import { inPages, MEGABYTE } from '../../protocol/limits.ts';
import type { Replies, ValidParams } from '../../protocol/requests.ts';
import { libraryVersion, urlsStarting } from '../../store/library/library.ts';
import { lastRemovalOf, removedUrls } from '../../store/library/removed-entries.ts';
import { selectedBookmarks } from './listing.ts';

/** For the folders, and again for the tags. */
const LIST_BYTES = 0.45 * MEGABYTE;
const LISTED_SIMILAR = 3;

/** Works a value out from every entry, once for each state of the library. */
function derived<T>(derive: (bookmarks: Bookmark[]) => T): () => T {
  let last: { version?: number; value: T } | undefined;
  return () => {
    const version = libraryVersion();
    if (!last || last.version !== version) last = { version, value: derive(selectedBookmarks({ query: '' })) };
    return last.value;
  };
}

export const listTags = derived(countTags);
export const listDuplicates = derived(duplicatesAmong);

/** The tag that `#soup` means: `soup`, unless the library has one with that very `#`. */
export function meantTag(typed: string): string {
  const bare = withoutHash(typed);
  const isLiteral = bare !== typed && listTags().some(({ tag }) => `${tagKey(tag)}/`.startsWith(`${tagKey(typed)}/`));
  return isLiteral ? typed : bare;
}

/** Leaves out the least used until the rest fits. */
function fitting<T>(atLeast: (count: number) => T[]): { list: T[]; isCut: boolean } {
  for (let count = 1; ; count *= 2) {
    const list = atLeast(count);
    if (Buffer.byteLength(JSON.stringify(list)) <= LIST_BYTES) return { list, isCut: count > 1 };
  }
}

const foldersWith = (folders: readonly FolderCount[], least: number): FolderCount[] =>
  folders
    .filter(({ count }) => count >= least)
    .map((each) => ({ ...each, children: foldersWith(each.children, least) }));

export const libraryOverview = derived((bookmarks): Overview => {
  const tree = countFolders(bookmarks);
  const folders = fitting((least) => foldersWith(tree, least));
  const tags = fitting((least) => listTags().filter(({ count }) => count >= least));
  return {
    total: bookmarks.length,
    readLater: bookmarks.filter(({ readLater }) => readLater).length,
    removed: removedUrls().size,
    folders: folders.list,
    tags: tags.list,
    isCut: folders.isCut || tags.isCut,
  };
});

/** Tags that start so come first, then those with a word that does, then those that hold it anywhere. */
export function completeTag({ typed, except, limit }: ValidParams<'tags.complete'>): TagCount[] {
  const [wanted, taken] = [fold(typed).trim(), new Set(except.map(tagKey))];
  const ranked = listTags().flatMap((use) => {
    const name = fold(use.tag);
    const at = name.indexOf(wanted);
    const rank = name === wanted ? 0 : at === 0 ? 1 : /[\p{L}\p{N}]/u.test(name.charAt(at - 1)) ? 3 : 2;
    return at === -1 || taken.has(tagKey(use.tag)) ? [] : { use, rank };
  });
  ranked.sort((a, b) => a.rank - b.rank || b.use.count - a.use.count);
  const [page = []] = inPages(ranked.slice(0, limit).map(({ use }) => use));
  return page;
}

/** It reads no more of the library than that site's URLs, so a popup need not wait. */
export function lookUp(url: string): Lookup {
  const [key, likeness] = [urlKey(url), likenessOf(url)];
  const removal = lastRemovalOf(key);
  const start = /^\/\/([^?]*)/.exec(likeness)?.[1];
  const starts = start ? ['http://', 'https://', 'http://www.', 'https://www.'].map((scheme) => scheme + start) : [];
  const similar = starts.flatMap(urlsStarting).filter((other) => other !== key && likenessOf(other) === likeness);
  return {
    entry: libraryEntry(url) ?? null,
    removed: removal?.bookmark ? { at: removal.removed, entry: JSON.parse(removal.bookmark) } : null,
    similar: similar.slice(0, LISTED_SIMILAR).flatMap((other) => libraryEntry(other) ?? []),
  };
}

/** Fewer than `limit` come back where they would not fit a frame. */
export function duplicatesPage({ offset, limit }: ValidParams<'library.duplicates'>): Replies['library.duplicates'] {
  const all = listDuplicates();
  const [groups = []] = inPages(all.slice(offset, offset + limit));
  return { total: all.length, groups };
}
