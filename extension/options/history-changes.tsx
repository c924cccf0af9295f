import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { moment } from '../../native-host/protocol/wording.ts';
import { Button, Card, Field, Form, ProblemNote } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';

interface Props {
  onChanged(outcome: string): Promise<void>;
}

export function CountAsSent({ onChanged }: Props): VNode {
  const [url, setUrl] = useState('');
  const [title, setTitle] = useState('');
  const adding = useAction();

  async function add(): Promise<void> {
    await host('history.add', { url, title });
    setUrl('');
    setTitle('');
    await onChanged(`${title || url} counts as sent.`);
  }

  return (
    <Card title="Count a bookmark as sent">
      <p class="muted">A bookmark with exactly this address and title is then not mailed.</p>
      <Form onSubmit={() => adding.run(add)}>
        <div class="columns">
          <Field label="Web address" required value={url} onValue={setUrl} />
          <Field label="Title" value={title} onValue={setTitle} />
        </div>
        <ProblemNote problem={adding.problem} />
        <Button type="submit" disabled={adding.busy}>
          Add to the history
        </Button>
      </Form>
    </Card>
  );
}

export function EarlierHistory({ onChanged }: Props): VNode | null {
  const { value: backups = [], problem } = useLoaded(() => host('history.backups', {}));
  const restoring = useAction();

  function restore(madeAt: string): void {
    if (!confirm(`Take the history back to ${moment(madeAt)}? Your mailbox stays as it is.`)) return;
    restoring.run(async () => {
      await host('history.restore', { madeAt });
      await onChanged(`The history is as it was on ${moment(madeAt)}.`);
    });
  }

  if (backups.length === 0 && !problem) return null;
  return (
    <Card title="Undo a change">
      <p class="muted">A copy of the history is made before each change to it, and now and then after a sync.</p>
      <ul class="list">
        {backups.map(({ madeAt }) => (
          <li key={madeAt} class="row">
            <span class="grow">
              {new Date(madeAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })}
            </span>
            <Button disabled={restoring.busy} onClick={() => restore(madeAt)}>
              Go back to this
            </Button>
          </li>
        ))}
      </ul>
      <ProblemNote problem={restoring.problem ?? problem} />
    </Card>
  );
}
