import type { VNode } from 'preact';
import type { Lookup } from '../../native-host/protocol/library.ts';
import { shorten } from '../../native-host/protocol/wording.ts';
import { openSaveWindow } from '../shared/pages.ts';
import { Button } from '../ui/controls.tsx';
import type { Draft } from '../ui/draft.ts';
import { TagList } from '../ui/tag-input.tsx';

const SHOWN_TAGS = 12;

/** Whether the library has the page, and what it says of it. */
export function PageState({ lookup: { entry, removed, similar } }: { lookup: Lookup }): VNode {
  if (!entry) {
    return (
      <p class="muted">
        {/* Merging duplicates removes one address of a page that the user has kept. */}
        {similar[0]
          ? `Your library has nearly the same address: ${shorten(similar[0].url, 80)}`
          : removed
            ? 'You removed this page from your library. Saving brings it back.'
            : 'This page is not in your library.'}
      </p>
    );
  }
  const { folder, tags, note, readLater } = entry;
  const more = tags.length > SHOWN_TAGS ? [`and ${tags.length - SHOWN_TAGS} more`] : [];
  return (
    <div class="field">
      <p class="clip">
        <strong class="in-library">In your library</strong>{' '}
        <small>{[readLater && 'Read later', folder.join(' / ')].filter(Boolean).join(' · ')}</small>
      </p>
      <TagList tags={[...tags.slice(0, SHOWN_TAGS), ...more]} />
      {note && <p class="clip muted">{shorten(note, 200)}</p>}
    </div>
  );
}

/** What was typed about other pages, which would otherwise wait unseen until their next visit. */
export function OtherDrafts({ drafts, isPrivate }: { drafts: Draft[]; isPrivate: boolean }): VNode {
  return (
    <section class="field drafts" aria-label="Drafts">
      <small>Typed and not saved yet</small>
      {drafts.map(({ base: { url, title } }) => (
        <Button key={url} class="link clip" onClick={() => openSaveWindow({ url, title, isPrivate })}>
          {shorten(title || url, 100)}
        </Button>
      ))}
    </section>
  );
}
