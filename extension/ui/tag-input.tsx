import type { VNode } from 'preact';
import { useId, useRef, useState } from 'preact/hooks';
import { tagKey } from '../../native-host/protocol/bookmark.ts';
import { grouped } from '../../native-host/protocol/wording.ts';
import { useLoaded } from './hooks.ts';
import { host } from './host.ts';
import './tag-input.css';

/** The chips, and what is typed after them. */
export interface TypedTags {
  tags: string[];
  typed: string;
}

const SUGGESTIONS = 5;

function withTags(tags: readonly string[], more: readonly string[]): string[] {
  const all = [...tags, ...more.map((tag) => tag.trim()).filter(Boolean)];
  return all.filter((tag, at) => all.findIndex((other) => tagKey(other) === tagKey(tag)) === at);
}

/** What to save. A tag that was typed and never confirmed counts too. */
export const allTags = ({ tags, typed }: TypedTags): string[] => withTags(tags, [typed]);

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
  value: TypedTags;
  onValue(value: TypedTags): void;
}

/** Tags as chips, completed from the library. A comma or Enter ends a tag; with nothing typed, Enter is the form's. */
export function TagInput({ label, value: { tags, typed }, onValue }: Props): VNode {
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

  function change(value: TypedTags): void {
    setOpen(value.typed.trim() !== '');
    setActive(undefined);
    onValue(value);
  }

  const add = (tag: string): void => change({ tags: withTags(tags, [tag]), typed: '' });

  function onInput({ currentTarget: { value } }: { currentTarget: HTMLInputElement }): void {
    const ended = value.split(',');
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
          placeholder={tags.length > 0 ? undefined : 'A comma or Enter ends each'}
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
