import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { tagKey } from '../../../native-host/protocol/bookmark.ts';
import type { TagCount } from '../../../native-host/protocol/library.ts';
import { grouped } from '../../../native-host/protocol/wording.ts';
import { Button } from '../../ui/controls.tsx';
import { type Navigation, Place } from './place.tsx';

const AT_FIRST = 15;
const MORE = 200;

/** The most used tags, by name. Typing finds the others. */
export function TagCounts({ tags, ...navigation }: Navigation & { tags: TagCount[] }): VNode {
  const [typed, setTyped] = useState('');
  const [limit, setLimit] = useState(AT_FIRST);
  const chosen = navigation.address.tags.map(tagKey);
  const isChosen = ({ tag }: TagCount): boolean => chosen.includes(tagKey(tag));
  const found = tags.filter(({ tag }) => tagKey(tag).includes(tagKey(typed.trim())));
  const mostUsed = new Set(found.toSorted((a, b) => b.count - a.count).slice(0, limit));
  const shown = found.filter((each) => mostUsed.has(each) || isChosen(each));
  return (
    <>
      {tags.length > AT_FIRST && (
        <input
          type="search"
          aria-label="Find a tag"
          placeholder="Find a tag"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      )}
      <ul class="tag-counts">
        {shown.map((each) => (
          <li key={each.tag}>
            <Place
              {...navigation}
              to={{ tags: [each.tag] }}
              icon="tag"
              name={each.tag}
              count={each.count}
              isCurrent={isChosen(each)}
            />
          </li>
        ))}
      </ul>
      {shown.length < found.length && (
        <Button class="link more" onClick={() => setLimit(limit + MORE)}>
          {grouped(found.length - shown.length)} more
        </Button>
      )}
    </>
  );
}
