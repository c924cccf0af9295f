import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Summary } from '../../native-host/protocol/results.ts';
import { tellBackground } from '../shared/sync-state.ts';
import { Button, Check, Field, Form, Notices, ProblemNote } from './controls.tsx';
import { allTags, applied, type Draft, hasNews, type Noted, rebased } from './draft.ts';
import { useAction } from './hooks.ts';
import { host } from './host.ts';
import { useDraft } from './stored-drafts.ts';
import { TagInput } from './tag-input.tsx';

export interface NoteFormProps {
  /** What is selected in the page. It joins the note, as if it had been typed. */
  selection?: string;
  /** The page is in a private window. */
  isPrivate?: boolean;
  onSaved?(summary: Summary): unknown;
  /** Further buttons. */
  children?: ComponentChildren;
}

interface Props extends NoteFormProps {
  /** "Read later" is offered if this says whether it is set. */
  bookmark: Noted;
  isNew?: boolean;
  /** The cursor starts in the tags. */
  takesFocus?: boolean;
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

function withSelection(draft: Draft, selection = ''): Draft {
  const note = draft.note ?? draft.base.note;
  if (selection === draft.selection || note.includes(selection)) return draft;
  return { ...draft, selection, note: `${note}\n\n${selection}`.trim() };
}

/** It saves only what the user has typed, so the other fields follow the library. Until then, that is kept as a draft. */
export function NoteForm(props: Props): VNode {
  return <DraftForm key={props.bookmark.url} {...props} />;
}

function DraftForm({ bookmark, isNew, selection, text, textChoice, onSaved, children, ...props }: Props): VNode | null {
  const stored = useDraft(bookmark.url, props.isPrivate);
  // What was saved stands in for the bookmark until the page has loaded that again.
  const [saved, setSaved] = useState<{ summary: Summary; entry: Noted; over: string }>();
  const saving = useAction();
  if (stored.draft === undefined) return null;

  const base = saved?.over === JSON.stringify(bookmark) ? saved.entry : bookmark;
  const draft = withSelection(rebased(stored.draft ?? { base }, base), saved ? '' : selection);
  const isUnsaved = stored.draft !== null && hasNews(draft);
  const change = (typed: Partial<Draft>) => stored.set({ ...draft, ...typed });

  async function save(): Promise<void> {
    const { title = isNew ? base.title : undefined, tags, note, readLater } = draft;
    const before = stored.latest();
    const summary = await host('library.save', {
      url: base.url,
      title,
      tags: tags && allTags(tags),
      note,
      readLater,
      text,
    });
    const [entry, since] = [applied(draft), stored.latest()];
    setSaved({ summary, entry, over: JSON.stringify(bookmark) });
    // Mailing can take a while, and what was typed meanwhile stays.
    const rest = since && JSON.stringify(since) !== JSON.stringify(before) ? { ...since, base: entry } : null;
    await stored.set(rest);
    tellBackground('refresh');
    await onSaved?.(summary);
  }

  return (
    <Form onSubmit={() => saving.run(save)}>
      <Field label="Title" value={draft.title ?? base.title} onValue={(title) => change({ title })} />
      <TagInput
        label="Tags"
        takesFocus={props.takesFocus}
        value={draft.tags ?? { tags: base.tags, typed: '' }}
        onValue={(tags) => change({ tags })}
      />
      <Field label="Note" multiline value={draft.note ?? base.note} onValue={(note) => change({ note })} />
      {base.readLater !== undefined && (
        <Check checked={draft.readLater ?? base.readLater} onValue={(readLater) => change({ readLater })}>
          Read later
        </Check>
      )}
      {textChoice}
      <ProblemNote problem={saving.problem} />
      <div class="row">
        <Button primary type="submit" disabled={saving.busy}>
          {saving.busy ? 'Saving…' : 'Save'}
        </Button>
        {children}
        {isUnsaved && !saving.busy && (
          <small class="grow draft">
            Kept as a draft.{' '}
            <Button class="link" onClick={() => stored.set(null)}>
              Discard
            </Button>
          </small>
        )}
      </div>
      <p class="muted" role="status">
        {saved && !isUnsaved && outcome(saved.summary)}
      </p>
      <Notices notices={saved?.summary.notices ?? []} />
    </Form>
  );
}
