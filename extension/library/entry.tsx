import type { VNode } from 'preact';
import { isOpenable } from '../../native-host/protocol/bookmark.ts';
import type { Hit } from '../../native-host/protocol/results.ts';
import { shorten } from '../../native-host/protocol/wording.ts';
import { readingUrl } from '../shared/pages.ts';
import { Button, Card, ProblemNote } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { NoteForm } from '../ui/note-form.tsx';
import { LinkNote } from './links.tsx';

const EXAMPLES = [
  'pay',
  '"exact phrase"',
  'soup OR stew',
  '-without',
  'tag:bills',
  '#bills',
  'site:example.org',
  'folder:Money',
  'has:text',
  'after:2020-06',
  'is:gone',
  'is:moved',
];

export function Entry({
  bookmark,
  canRemove,
  onChange,
}: {
  bookmark?: Hit;
  canRemove?: boolean;
  onChange(): unknown;
}): VNode {
  const removal = useAction();
  if (!bookmark) {
    return (
      <Card title="Ways to search">
        <pre>{EXAMPLES.join('\n')}</pre>
        <p class="muted">In the address bar, type mm and a space first.</p>
      </Card>
    );
  }
  const { url, title, folder, tags, note, added, otherFolders = [], keyword } = bookmark;

  function remove(): void {
    if (confirm(`Remove “${shorten(title || url, 100)}” from the library? Its messages go to the trash folder.`))
      removal.run(() => host('library.remove', { url }).then(onChange));
  }

  return (
    <Card title={shorten(title, 120) || 'Untitled'}>
      {isOpenable(url) ? (
        <a href={url} target="_blank" rel="noreferrer">
          {shorten(url, 200)}
        </a>
      ) : (
        <code>{shorten(url, 200)}</code>
      )}
      <p class="muted">
        {[
          folder.join(' / '),
          added && `Added ${new Date(added).toLocaleDateString(undefined, { dateStyle: 'medium' })}`,
        ]
          .filter(Boolean)
          .join(' · ')}
      </p>
      {'hasText' in bookmark && (
        <a href={readingUrl(url)} target="_blank" rel="noopener">
          Read the kept text
        </a>
      )}
      {otherFolders.length > 0 && (
        <p class="muted">Also in {otherFolders.map((path) => path.join(' / ') || 'no folder').join(' · ')}</p>
      )}
      {keyword && (
        <p class="muted">
          Keyword <code>{shorten(keyword, 100)}</code>
        </p>
      )}
      <LinkNote hit={bookmark} onChange={onChange} />
      <NoteForm bookmark={{ url, title, tags, note }} onSaved={onChange}>
        {canRemove && (
          <Button disabled={removal.busy} onClick={remove}>
            Remove from library
          </Button>
        )}
      </NoteForm>
      <ProblemNote problem={removal.problem} />
    </Card>
  );
}
