import type { VNode } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { grouped } from '../../native-host/protocol/wording.ts';
import { type TypedTags, tagsIn, withTags } from './draft.ts';
import { useLoaded } from './hooks.ts';
import { host } from './host.ts';
import './tag-input.css';

export { allTags, type TypedTags } from './draft.ts';

const SUGGESTIONS = 5;

export function TagList({ tags }: { tags: readonly string[] }): VNode {
  return (
    <ul class="chips" aria-label="Its tags">
      {tags.map((tag) => (
        <li key={tag} class="chip">
          <span class="clip">{tag}</span>
        </li>
      ))}
    </ul>
  );
}

interface Props {
  label: string;
  takesFocus?: boolean;
  value: TypedTags;
  onValue(value: TypedTags): void;
}

/** Tags as chips, completed from the library. A comma or Enter ends a tag; with nothing typed, Enter is the form's. */
export function TagInput({ label, takesFocus, value: { tags, typed }, onValue }: Props): VNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState<string>();
  // Without an answer there is only no completion.
  const { value: found = [] } = useLoaded(
    async () => (isOpen ? host('tags.complete', { typed, except: tags, limit: SUGGESTIONS }) : []),
    { key: JSON.stringify([isOpen, typed, tags]) },
  );
  const suggestions = isOpen ? found : [];
  const at = suggestions.findIndex(({ tag }) => tag === active);

  useEffect(() => void (takesFocus && input.current?.focus()), []);

  function change(value: TypedTags): void {
    setOpen(value.typed.trim() !== '');
    setActive(undefined);
    onValue(value);
  }

  const add = (tag: string): void => change({ tags: withTags(tags, [tag]), typed: '' });

  function onInput({ currentTarget: { value } }: { currentTarget: HTMLInputElement }): void {
    const ended = tagsIn(value);
    const rest = ended.pop() ?? '';
    change({ tags: withTags(tags, ended), typed: rest.trimStart() });
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.isComposing) return;
    const { key } = event;
    const chosen = suggestions[at]?.tag;
    if (key === 'ArrowDown' || key === 'ArrowUp') {
      setOpen(true);
      setActive(suggestions.at(key === 'ArrowDown' ? at + 1 : Math.max(at, 0) - 1)?.tag);
    } else if ((key === 'Enter' || key === 'Tab') && chosen) add(chosen);
    else if (key === 'Enter' && typed.trim()) add(typed);
    else if (key === 'Escape' && suggestions.length > 0) setOpen(false);
    else if (key === 'Backspace' && !typed && tags.length > 0 && !event.repeat)
      change({ tags: tags.slice(0, -1), typed });
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  function remove(tag: string): void {
    change({ tags: tags.filter((each) => each !== tag), typed });
    input.current?.focus();
  }

  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="tag-input chips">
        {tags.map((tag) => (
          <span key={tag} class="chip">
            <span class="clip">{tag}</span>
            <button type="button" aria-label={`Remove ${tag}`} onClick={() => remove(tag)}>
              ×
            </button>
          </span>
        ))}
        <input
          {...{ id, onInput, onKeyDown }}
          ref={input}
          role="combobox"
          aria-autocomplete="list"
          aria-controls={`${id}-list`}
          aria-expanded={suggestions.length > 0}
          aria-activedescendant={at < 0 ? undefined : `${id}-${at}`}
          autocomplete="off"
          spellcheck={false}
          placeholder={tags.length > 0 ? 'Add…' : 'A comma or Enter ends each'}
          value={typed}
          onBlur={() => setOpen(false)}
        />
        <div id={`${id}-list`} role="listbox" aria-label="Suggestions" hidden={suggestions.length === 0}>
          {suggestions.map(({ tag, count }, index) => (
            <div
              key={tag}
              id={`${id}-${index}`}
              role="option"
              tabIndex={-1}
              aria-selected={index === at}
              onMouseDown={(event) => {
                // The field keeps the focus.
                event.preventDefault();
                add(tag);
              }}
            >
              <span class="clip grow">{tag}</span> <small>{grouped(count)}</small>
            </div>
          ))}
        </div>
      </div>
    </div>
  );
}
