import type { VNode } from 'preact';
import type { Overview } from '../../../native-host/protocol/library.ts';
import { VIEWS, type View } from '../address.ts';
import { FolderTree } from './folder-tree.tsx';
import { type Navigation, Place } from './place.tsx';
import { TagCounts } from './tag-counts.tsx';

export type Counts = Overview & { duplicates: number };

export function Sidebar({ counts, ...navigation }: Navigation & { counts?: Counts }): VNode {
  const { view, folder, tags } = navigation.address;
  const sizes = {
    all: counts?.total,
    later: counts?.readLater,
    duplicates: counts?.duplicates,
    removed: counts?.removed,
  };
  const isFiltered = folder.length + tags.length > 0;
  return (
    <nav aria-label="Library">
      <ul>
        {(Object.keys(VIEWS) as View[]).map((each) => (
          <li key={each}>
            <Place
              {...navigation}
              to={{ view: each }}
              icon={each}
              name={VIEWS[each]}
              count={sizes[each]}
              isCurrent={each === view && !(each === 'all' && isFiltered)}
            />
          </li>
        ))}
      </ul>
      {counts && counts.folders.length > 0 && (
        <details open>
          <summary>Folders</summary>
          <FolderTree {...navigation} folders={counts.folders} />
        </details>
      )}
      {counts && counts.tags.length > 0 && (
        <details open>
          <summary>Tags</summary>
          <TagCounts {...navigation} tags={counts.tags} />
        </details>
      )}
      {counts?.isCut && <p class="muted">The least used folders or tags are not listed. A search finds them.</p>}
    </nav>
  );
}
