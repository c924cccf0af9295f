import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import { type Bookmark, foldersOf } from '../../../native-host/protocol/bookmark.ts';
import { shorten } from '../../../native-host/protocol/wording.ts';
import { Button } from '../../ui/controls.tsx';
import { useAction } from '../../ui/hooks.ts';
import { TagList } from '../../ui/tag-input.tsx';
import type { Commands } from '../changes/commands.tsx';
import { fullDate } from '../parts/dates.ts';
import { PageLink } from '../parts/page-link.tsx';

/** Entries that are likely one page, side by side. */
export function Group({ entries, onMerge }: { entries: Bookmark[]; onMerge: Commands['merge'] }): VNode {
  const name = useId();
  const [picked, setPicked] = useState<string>();
  const merging = useAction();
  const urls = entries.map(({ url }) => url);
  const keep = urls.find((url) => url === picked) ?? urls[0] ?? '';
  return (
    <li class="stack">
      <div class="twins">
        {entries.map((entry) => (
          <div key={entry.url} class="twin">
            <label class="check">
              <input
                type="radio"
                name={name}
                aria-label={`Keep ${entry.url}`}
                checked={entry.url === keep}
                onChange={() => setPicked(entry.url)}
              />
              <strong>{shorten(entry.title, 120) || 'Untitled'}</strong>
            </label>
            <p class="address">
              <PageLink url={entry.url}>{shorten(entry.url, 300)}</PageLink>
            </p>
            <p class="muted">
              {[...foldersOf(entry).map((path) => path.join(' / ')), entry.added && `Added ${fullDate(entry.added)}`]
                .filter(Boolean)
                .join(' · ')}
            </p>
            <TagList tags={entry.tags} />
            {entry.note && <p class="written">{shorten(entry.note, 400)}</p>}
          </div>
        ))}
      </div>
      <Button
        disabled={merging.busy}
        onClick={() =>
          merging.run(() =>
            onMerge(
              keep,
              urls.filter((url) => url !== keep),
            ),
          )
        }
      >
        Merge into the chosen one
      </Button>
    </li>
  );
}
