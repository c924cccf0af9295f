import type { VNode } from 'preact';
import { foldersOf } from '../../../native-host/protocol/bookmark.ts';
import type { Hit } from '../../../native-host/protocol/results.ts';
import { shorten } from '../../../native-host/protocol/wording.ts';
import { readingUrl } from '../../shared/pages.ts';
import { Button } from '../../ui/controls.tsx';
import { TagList } from '../../ui/tag-input.tsx';
import { EVERYTHING, type Go } from '../address.ts';
import type { Commands } from '../changes/commands.tsx';
import { targetOf } from '../list/picking.ts';
import { AddressLink } from '../parts/address-link.tsx';
import { fullDate } from '../parts/dates.ts';
import { PageLink } from '../parts/page-link.tsx';
import { ToolButton } from '../parts/tool-button.tsx';
import { EntryForm } from './entry-form.tsx';
import { LinkNote } from './link-note.tsx';

interface Props {
  hit: Hit;
  go: Go;
  commands: Commands;
  onChange(): unknown;
}

export function Entry({ hit, go, commands, onChange }: Props): VNode {
  const { url, title, tags, note, added, removed, keyword, readLater } = hit;
  const target = targetOf(url);
  const places = foldersOf(hit).map((folder, at) => (
    <p key={folder.join('\n')}>
      {at === 0 ? 'In ' : 'Also in '}
      {folder.length > 0 ? (
        <AddressLink to={{ ...EVERYTHING, folder }} go={go}>
          {folder.join(' / ')}
        </AddressLink>
      ) : (
        'no folder'
      )}
    </p>
  ));
  return (
    <section class="entry stack" aria-label="Details">
      <div>
        <h2>{shorten(title, 120) || 'Untitled'}</h2>
        <p class="address">
          <PageLink url={url}>{shorten(url, 200)}</PageLink>
        </p>
      </div>
      <div class="muted">
        {places}
        <p>
          {[added && `Added ${fullDate(added)}`, removed && `Removed ${fullDate(removed)}`].filter(Boolean).join(' · ')}
        </p>
        {keyword && (
          <p>
            Keyword <code>{shorten(keyword, 100)}</code>
          </p>
        )}
      </div>
      {hit.hasText && (
        <a href={readingUrl(url)} target="_blank" rel="noopener">
          Read the kept text
        </a>
      )}
      {removed ? (
        <>
          <TagList tags={tags} />
          {note && <p class="written">{note}</p>}
          <Button primary onClick={() => commands.bringBack(target)}>
            Bring back
          </Button>
        </>
      ) : (
        <>
          <div class="actions">
            <ToolButton
              icon={readLater ? 'read' : 'later'}
              label={readLater ? 'Mark read' : 'Read later'}
              onClick={() => commands.setReadLater(target, !readLater)}
            />
            <ToolButton icon="folder" label="Move…" onClick={() => commands.move(target)} />
            <ToolButton icon="removed" label="Remove" onClick={() => commands.remove(target)} />
          </div>
          <LinkNote hit={hit} onChange={onChange} />
          <EntryForm bookmark={hit} onSave={commands.save} />
        </>
      )}
    </section>
  );
}
