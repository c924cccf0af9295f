import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Button, Field, Form, ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';

/** Offers the mail that programs on this computer keep, or any file or folder. */
export function MailPicker({ onChoose }: { onChoose(path: string): void }): VNode {
  const [path, setPath] = useState<string>();
  const [typed, setTyped] = useState('');
  const { value, problem } = useLoaded(() => host('upload.browse', { path }), { key: path });
  return (
    <>
      {path && (
        <div class="row">
          <code class="grow">{path}</code>
          <Button onClick={() => setPath(value?.parent ?? '~')}>Up</Button>
          <Button onClick={() => setPath(undefined)}>Close</Button>
        </div>
      )}
      {value?.places.length === 0 && (
        <p>{path ? 'Nothing here looks like mail.' : 'No mail program’s folders were found on this computer.'}</p>
      )}
      <ul class="list scrolling">
        {value?.places.map((place) => (
          <li key={place.path} class="row">
            <span class="grow">
              {path && place.isFolder ? (
                <button type="button" class="link" onClick={() => setPath(place.path)}>
                  {place.label}/
                </button>
              ) : (
                place.label
              )}
            </span>
            <Button aria-label={`Choose ${place.label}`} onClick={() => onChoose(place.path)}>
              Choose
            </Button>
          </li>
        ))}
      </ul>
      <ProblemNote problem={problem} />
      {!path && (
        <Form onSubmit={() => onChoose(typed.trim())}>
          <Field
            label={value?.places.length ? 'Another file or folder' : 'File or folder'}
            required
            value={typed}
            onValue={setTyped}
            placeholder="~/Downloads/old.mbox"
          />
          <div class="row">
            <Button primary={typed !== ''} type="submit">
              Continue
            </Button>
            <Button onClick={() => setPath('~')}>Browse…</Button>
          </div>
        </Form>
      )}
    </>
  );
}
