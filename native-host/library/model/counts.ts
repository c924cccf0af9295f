import { type Bookmark, foldersOf, tagKey } from '../../protocol/bookmark.ts';
import type { FolderCount, TagCount } from '../../protocol/library.ts';

const byName = (a: string, b: string): number => a.localeCompare(b, undefined, { numeric: true });

/** A tag is spelt as the first entry has it. */
export function countTags(bookmarks: Iterable<Pick<Bookmark, 'tags'>>): TagCount[] {
  const counts = new Map<string, TagCount & { last?: unknown }>();
  for (const bookmark of bookmarks) {
    for (const tag of bookmark.tags) {
      const key = tagKey(tag);
      const use = counts.get(key) ?? { tag, count: 0 };
      if (use.last !== bookmark) use.count++;
      use.last = bookmark;
      counts.set(key, use);
    }
  }
  return Array.from(counts.values(), ({ tag, count }) => ({ tag, count })).sort((a, b) => byName(a.tag, b.tag));
}

interface Counter {
  count: number;
  last?: Bookmark;
  below: Map<string, Counter>;
}

function listed({ below }: Counter): FolderCount[] {
  return Array.from(below, ([name, each]) => ({ name, count: each.count, children: listed(each) })).sort((a, b) =>
    byName(a.name, b.name),
  );
}

export function countFolders(bookmarks: Iterable<Bookmark>): FolderCount[] {
  const top: Counter = { count: 0, below: new Map() };
  for (const bookmark of bookmarks) {
    for (const path of foldersOf(bookmark)) {
      let parent = top;
      for (const name of path) {
        const folder: Counter = parent.below.get(name) ?? { count: 0, below: new Map() };
        if (folder.last !== bookmark) folder.count++;
        folder.last = bookmark;
        parent.below.set(name, folder);
        parent = folder;
      }
    }
  }
  return listed(top);
}
