import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Bookmark } from '../../native-host/protocol/bookmark.ts';
import { formatTags, parseTags } from '../../native-host/protocol/lists.ts';
import type { Summary } from '../../native-host/protocol/results.ts';
import { tellBackground } from '../shared/sync-state.ts';
import { Button, Field, Form, Notices, ProblemNote } from './controls.tsx';
import { useAction } from './hooks.ts';
import { host } from './host.ts';

type Noted = Pick<Bookmark, 'url' | 'title' | 'tags' | 'note'>;

export interface NoteFormProps {
  onSaved?(summary: Summary): unknown;
  /** Further buttons. */
  children?: ComponentChildren;
}

interface Props extends NoteFormProps {
  bookmark: Noted;
  isNew?: boolean;
  /** A note to start from, as if it had been typed. */
  offeredNote?: string;
  /** The page's text to save, and the control by which the user chooses that. */
  text?: string;
  textChoice?: ComponentChildren;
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
export function NoteForm({ bookmark, isNew, offeredNote, text, textChoice, onSaved, children }: Props): VNode {
  const [title, setTitle] = useState(isNew ? bookmark.title : undefined);
  const [tags, setTags] = useState<string>();
  const [note, setNote] = useState(offeredNote);
  const [summary, setSummary] = useState<Summary>();
  const saving = useAction();

  async function save(): Promise<void> {
    const result = await host('library.save', {
      url: bookmark.url,
      title,
      tags: tags === undefined ? undefined : parseTags(tags),
      note,
      text,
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
      {textChoice}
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
      <Notices notices={summary?.notices ?? []} />
    </Form>
  );
}
