import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Bookmark } from '../../../native-host/protocol/bookmark.ts';
import { Button, Field } from '../../ui/controls.tsx';
import { applied, type Draft } from '../../ui/draft.ts';
import { TagInput } from '../../ui/tag-input.tsx';
import { focusOn } from '../keys.ts';
import { readDraft, watchDraft, writeDraft } from './drafts.ts';

/** What is typed here is saved on request, and on leaving the entry. */
export function EntryForm({ bookmark, onSave }: { bookmark: Bookmark; onSave(url: string): Promise<unknown> }): VNode {
  const { url } = bookmark;
  const [typed, setTyped] = useState(() => readDraft(url));
  const [isSaving, setSaving] = useState(false);
  const shown = typed?.base ?? bookmark;

  // After a save, what was typed stays in view until the entry has been read again.
  useLayoutEffect(() => void (readDraft(url) || setTyped(undefined)), [bookmark]);
  useLayoutEffect(() => () => void (readDraft(url) && onSave(url)), []);
  useLayoutEffect(() => watchDraft(url, () => setTyped(readDraft(url))), []);

  function change(changed: Partial<Draft>): void {
    const base = typed ? applied(typed) : { url, title: shown.title, tags: shown.tags, note: shown.note };
    const next = { ...(readDraft(url) ?? { base }), ...changed };
    setTyped(next);
    writeDraft(url, next);
  }

  async function save(event: Event): Promise<void> {
    event.preventDefault();
    if (!readDraft(url)) return;
    setSaving(true);
    await onSave(url);
    setSaving(false);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    save(event);
    focusOn('hits');
  }

  return (
    <form class="stack" onSubmit={save} onKeyDown={onKeyDown}>
      <Field label="Title" value={typed?.title ?? shown.title} onValue={(title) => change({ title })} />
      <TagInput
        label="Tags"
        value={typed?.tags ?? { tags: shown.tags, typed: '' }}
        onValue={(tags) => change({ tags })}
      />
      <Field label="Note" multiline value={typed?.note ?? shown.note} onValue={(note) => change({ note })} />
      {readDraft(url) && (
        <div class="row">
          <Button primary type="submit">
            {isSaving ? 'Saving…' : 'Save'}
          </Button>
          <small>Or move on, and it is saved.</small>
        </div>
      )}
    </form>
  );
}
