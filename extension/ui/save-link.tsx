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
}

/** For a page or link that may be in the library already. */
export function SaveLink({ url, title, tabId, selection, ...props }: Props): VNode {
  const [choice, setChoice] = useState<boolean>();
  const { value, problem } = useLoaded(() =>
    Promise.all([
      tabId === undefined ? undefined : capturePage(tabId, url),
      host('library.lookup', { url }),
      host('library.text', { url }),
      host('settings.get', {}),
    ]),
  );
  const [page, lookup, kept = null, settings] = value ?? [];
  // A removed entry comes back with all that it had.
  const entry = lookup?.entry ?? lookup?.removed?.entry;
  const { tags = [], note = '', readLater = false } = entry ?? {};
  const keepText = settings?.bookmarks.keepText ?? false;
  // An edit does not mail the text again, unless the user asks.
  const isChosen = choice ?? (keepText && !kept);
  return (
    <div class="stack">
      <p class="clip muted">{url}</p>
      <ProblemNote problem={problem} />
      {value && (
        <NoteForm
          takesFocus
          bookmark={{ url, title: entry?.title || title, tags, note, readLater }}
          isNew={!entry?.title}
          // What the browser says is selected counts where that is in a frame.
          selection={page?.selection || selection}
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
