import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Bookmark } from '../../native-host/protocol/bookmark.ts';
import { formatTags, parseTags } from '../../native-host/protocol/lists.ts';
import type { Summary } from '../../native-host/protocol/results.ts';
import { tellBackground } from '../shared/sync-state.ts';
import { Button, Field, Form, ProblemNote } from './controls.tsx';
import { useAction, useLoaded } from './hooks.ts';
import { host } from './host.ts';

type Noted = Pick<Bookmark, 'url' | 'title' | 'tags' | 'note'>;

interface Props {
  onSaved?(summary: Summary): unknown;
  /** Further buttons. */
  children?: ComponentChildren;
}

function outcome({ delivered, failed, stopped }: Summary): string {
  if (stopped) return `Saved here, and waiting to be mailed. ${stopped.message}`;
  return failed > 0
    ? 'Saved here, but the server refused the message.'
    : delivered > 0
      ? 'Saved and mailed.'
      : 'Nothing has changed.';
}

/** It holds only what the user has typed, so the other fields follow the library and are not saved over it. */
export function NoteForm({ bookmark, isNew, onSaved, children }: Props & { bookmark: Noted; isNew?: boolean }): VNode {
  const [title, setTitle] = useState(isNew ? bookmark.title : undefined);
  const [tags, setTags] = useState<string>();
  const [note, setNote] = useState<string>();
  const [summary, setSummary] = useState<Summary>();
  const saving = useAction();

  async function save(): Promise<void> {
    const result = await host('library.save', {
      url: bookmark.url,
      title,
      tags: tags === undefined ? undefined : parseTags(tags),
      note,
    });
    setSummary(result);
    tellBackground('refresh');
    await onSaved?.(result);
  }

  return (
    <Form onSubmit={() => saving.run(save)}>
      <Field label="Title" value={title ?? bookmark.title} onValue={setTitle} />
      <Field
        label="Tags"
        value={tags ?? formatTags(bookmark.tags)}
        onValue={setTags}
        placeholder="Keywords, with commas between"
      />
      <Field label="Note" multiline value={note ?? bookmark.note} onValue={setNote} />
      <ProblemNote problem={saving.problem} />
      <div class="row">
        <Button primary type="submit" disabled={saving.busy}>
          {saving.busy ? 'Saving…' : 'Save'}
        </Button>
        {children}
      </div>
      <p class="muted" role="status">
        {summary && outcome(summary)}
      </p>
    </Form>
  );
}

/** For a page or link that may be in the library already. */
export function SaveLink({ url, title, ...props }: Props & Pick<Bookmark, 'url' | 'title'>): VNode {
  const { value, problem } = useLoaded(() => host('library.entry', { url }));
  return (
    <div class="stack">
      <p class="clip muted">{url}</p>
      <ProblemNote problem={problem} />
      {value !== undefined && (
        <NoteForm bookmark={value ?? { url, title, tags: [], note: '' }} isNew={!value} {...props} />
      )}
    </div>
  );
}
