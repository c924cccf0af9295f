import type { VNode } from 'preact';
import { waybackUrl } from '../../../native-host/protocol/links.ts';
import type { Hit } from '../../../native-host/protocol/results.ts';
import { shorten } from '../../../native-host/protocol/wording.ts';
import { Button, ProblemNote } from '../../ui/controls.tsx';
import { useAction } from '../../ui/hooks.ts';
import { host } from '../../ui/host.ts';
import { saveDraft } from './drafts.ts';

/** What can be done about an entry whose page is gone or has moved. */
export function LinkNote({ hit, onChange }: { hit: Hit; onChange(): unknown }): VNode | null {
  const taking = useAction();
  const { url, added, link } = hit;
  if (!link) return null;
  if (link.is === 'gone') {
    return (
      <div class="note bad stack">
        <p>This page is gone. It was not found on two different days.</p>
        <a href={waybackUrl(url, added)} target="_blank" rel="noreferrer">
          Look for it in the Wayback Machine
        </a>
      </div>
    );
  }
  const take = () =>
    taking.run(() =>
      saveDraft(url)
        .then(() => host('links.follow', { url, to: link.to }))
        .then(onChange),
    );
  return (
    <div class="note stack">
      <p>
        This page has moved to{' '}
        <a href={link.to} target="_blank" rel="noreferrer">
          {shorten(link.to, 200)}
        </a>
      </p>
      <div class="row">
        <Button disabled={taking.busy} onClick={take}>
          Use the new address
        </Button>
      </div>
      <ProblemNote problem={taking.problem} />
    </div>
  );
}
