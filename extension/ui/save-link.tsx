import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Bookmark } from '../../native-host/protocol/bookmark.ts';
import { size } from '../../native-host/protocol/wording.ts';
import { capturePage } from '../shared/capture.ts';
import { Button, Check, ProblemNote } from './controls.tsx';
import { useAction, useLoaded } from './hooks.ts';
import { host } from './host.ts';
import { NoteForm, type NoteFormProps } from './note-form.tsx';

interface Choice {
  /** As it is in the tab, and in the library. */
  text: string;
  kept: string | null;
  /** The setting, as it was when the form opened. */
  keepText: boolean;
  isChosen: boolean;
  onChoose(isChosen: boolean): void;
}

function TextChoice({ text, kept, keepText, isChosen, onChoose }: Choice): VNode {
  const [isUsual, setUsual] = useState(keepText);
  const remembering = useAction();
  if (!text)
    return (
      <p class="muted">{kept ? 'Its text is kept already.' : 'No text can be read here, so only the link is saved.'}</p>
    );
  if (text === kept) return <p class="muted">Its text is kept already.</p>;
  const remember = () =>
    host('settings.set', { values: { 'bookmarks.keepText': isChosen } }).then(() => setUsual(isChosen));
  return (
    <div class="field">
      <Check checked={isChosen} onValue={onChoose}>
        {kept ? 'Mail the page’s text anew, in place of the kept one' : 'Mail the page’s text too'}{' '}
        <small>{size(new Blob([text]).size)}</small>
      </Check>
      {isChosen && <p class="sample clip muted">{text.slice(0, 200)}</p>}
      {!kept && isChosen !== isUsual && (
        <Button class="link" onClick={() => remembering.run(remember)}>
          {isChosen ? 'Always mail it' : 'Always leave it out'}
        </Button>
      )}
      {isUsual !== keepText && isChosen === isUsual && (
        <small role="status">
          From now on, text is {isUsual ? 'mailed' : 'left out'}. The options can change that.
        </small>
      )}
      <ProblemNote problem={remembering.problem} />
    </div>
  );
}

interface Props extends NoteFormProps, Pick<Bookmark, 'url' | 'title'> {
  /** The tab that shows the page. A link has none. */
  tabId?: number;
  /** What the browser says is selected, which counts where that is in a frame. */
  selection?: string;
}

/** For a page or link that may be in the library already. */
export function SaveLink({ url, title, tabId, selection, ...props }: Props): VNode {
  const [choice, setChoice] = useState<boolean>();
  const { value, problem } = useLoaded(() =>
    Promise.all([
      tabId === undefined ? undefined : capturePage(tabId, url),
      host('library.entry', { url }),
      host('library.text', { url }),
      host('settings.get', {}),
    ]),
  );
  const [page, entry, kept = null, settings] = value ?? [];
  const keepText = settings?.bookmarks.keepText ?? false;
  // An edit does not mail the text again, unless the user asks.
  const isChosen = choice ?? (keepText && !kept);
  const [note, selected] = [entry?.note ?? '', page?.selection || selection];
  return (
    <div class="stack">
      <p class="clip muted">{url}</p>
      <ProblemNote problem={problem} />
      {value && (
        <NoteForm
          bookmark={entry ?? { url, title, tags: [], note }}
          isNew={!entry}
          offeredNote={selected && !note.includes(selected) ? `${note}\n\n${selected}`.trim() : undefined}
          text={isChosen ? page?.text : undefined}
          textChoice={
            tabId !== undefined && (
              <TextChoice
                text={page?.text ?? ''}
                kept={kept}
                keepText={keepText}
                isChosen={isChosen}
                onChoose={setChoice}
              />
            )
          }
          {...props}
        />
      )}
    </div>
  );
}
