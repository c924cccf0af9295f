import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { grouped } from '../../../native-host/protocol/wording.ts';
import { Button, Card, Notices, ProblemNote } from '../../ui/controls.tsx';
import { useAction, useLoaded } from '../../ui/hooks.ts';
import { host } from '../../ui/host.ts';

interface Props {
  count: number;
  revision: number;
  onChange(): unknown;
  onClose(): void;
}

export function Held({ count, revision, onChange, onClose }: Props): VNode {
  const { value: loaded, problem } = useLoaded(() => host('library.held', {}), { key: `${count} ${revision}` });
  const listed = useRef<NonNullable<typeof loaded>>([]);
  listed.current = loaded ?? listed.current;
  const value = listed.current;
  const review = useAction();
  const [notices, setNotices] = useState<string[]>([]);
  const decide = (verdict: 'adopt' | 'ignore', numbers?: number[]) => () =>
    review.run(() =>
      host('library.review', { verdict, numbers })
        .then((reply) => setNotices(reply.notices))
        .then(onChange),
    );
  const links = value.filter(({ isLink }) => isLink).map(({ number }) => number);
  const hasOthers = value.length > links.length;
  // The list shows only the first ones, and "all" must not take in a stranger's message unwarned.
  const mayHaveOthers = hasOthers || (value.length > 0 && count > value.length);
  return (
    <Card title="Held messages">
      {count === 0 && <p class="muted">None is left.</p>}
      {links.length > 0 && (
        <p class="muted">
          You mailed yourself links before this computer began to look for them. Those that you adopt go under Mobile.
          New ones go there by themselves.
        </p>
      )}
      {mayHaveOthers && (
        <p class="muted">
          Anyone can send mail that looks like a bookmark, under any name. Adopt only what you know to be yours.
        </p>
      )}
      <div class="row">
        {links.length > 1 && hasOthers && (
          <Button onClick={decide('adopt', links)}>Adopt your {grouped(links.length)} links</Button>
        )}
        {count > 1 && <Button onClick={decide('adopt')}>Adopt all {grouped(count)}</Button>}
        {count > 1 && <Button onClick={decide('ignore')}>Ignore all</Button>}
        <Button onClick={onClose}>Close</Button>
      </div>
      <ProblemNote problem={problem ?? review.problem} />
      <Notices notices={notices} />
      <ul class="list">
        {value.map(({ number, title, url, from, isKnown, isLink }) => (
          <li key={number} class="stack">
            <div>
              <h3>{title || 'Untitled'}</h3>
              <p class="muted">{url}</p>
              <p class="muted">{isLink ? 'A link that you mailed' : `From ${from || 'nobody'}`}</p>
              {isKnown && <p>It would {isLink ? 'add to' : 'change'} an entry that the library has.</p>}
            </div>
            <div class="row">
              <Button onClick={decide('adopt', [number])}>Adopt</Button>
              <Button onClick={decide('ignore', [number])}>Ignore</Button>
            </div>
          </li>
        ))}
      </ul>
      {value.length > 0 && count > value.length && (
        <p class="muted">{grouped(count - value.length)} more are listed as you decide on these.</p>
      )}
    </Card>
  );
}
