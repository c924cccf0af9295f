import type { VNode } from 'preact';
import { grouped } from '../../native-host/protocol/wording.ts';
import { Button, Card, ProblemNote } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';

export function Held({ count, onChange, onClose }: { count: number; onChange(): unknown; onClose(): void }): VNode {
  const { value = [], problem } = useLoaded(() => host('library.held', {}), { key: count });
  const review = useAction();
  const decide = (verdict: 'adopt' | 'ignore', numbers?: number[]) => () =>
    review.run(() => host('library.review', { verdict, numbers }).then(onChange));
  return (
    <Card title="Held messages">
      <p class="muted">
        {count > 0
          ? 'Anyone can send mail that looks like a bookmark, under any name. Adopt only what you know to be yours.'
          : 'None is left.'}
      </p>
      <div class="row">
        {count > 1 && <Button onClick={decide('adopt')}>Adopt all {grouped(count)}</Button>}
        {count > 1 && <Button onClick={decide('ignore')}>Ignore all</Button>}
        <Button onClick={onClose}>Close</Button>
      </div>
      <ProblemNote problem={problem ?? review.problem} />
      <ul class="list">
        {value.map(({ number, title, url, from, isKnown }) => (
          <li key={number} class="stack">
            <div>
              <h3>{title || 'Untitled'}</h3>
              <p class="muted">{url}</p>
              <p class="muted">From {from || 'nobody'}</p>
              {isKnown && <p>It would change an entry that the library has.</p>}
            </div>
            <div class="row">
              <Button onClick={decide('adopt', [number])}>Adopt</Button>
              <Button onClick={decide('ignore', [number])}>Ignore</Button>
            </div>
          </li>
        ))}
      </ul>
    </Card>
  );
}
