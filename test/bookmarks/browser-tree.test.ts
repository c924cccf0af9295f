import { expect, test, vi } from 'vitest';
import { allFolders, allLinks } from '../../extension/shared/tree.ts';

const { roots } = vi.hoisted(() => ({ roots: [] }));
vi.mock('webextension-polyfill', () => ({ default: { bookmarks: { getTree: async () => [{ children: roots }] } } }));

const folder = (id, more) => ({
  id,
  title: id,
  children: [{ id: `${id}.1`, title: id, url: 'https://example.org/' }],
  ...more,
});

test.each([{ folderType: 'managed' }, { unmodifiable: 'managed' }, { trash: true }])(
  "a root with %j does not hold the user's own bookmarks",
  async (marks) => {
    roots.splice(0, Infinity, folder('1'), folder('7', marks));
    expect((await allLinks()).map(({ id }) => id)).toEqual(['1.1']);
    expect((await allFolders()).map(({ id }) => id)).toEqual(['1']);
  },
);
