import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Replies } from '../../native-host/protocol/requests.ts';
import { counted, moment } from '../../native-host/protocol/wording.ts';
import { Button, Card, Notices, ProblemNote } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import type { SectionProps } from './overview.ts';

export function Activity({ status: { bookmarks, refused, refusedCount, activity }, reload }: SectionProps): VNode {
  const retrying = useAction();
  const [saved, setSaved] = useState<Replies['aside.save']>();
  const retry = (
    <Button primary disabled={retrying.busy} onClick={() => retrying.run(() => host('retry', {}).then(reload))}>
      {retrying.busy ? 'Sending…' : 'Retry'}
    </Button>
  );
  return (
    <>
      {bookmarks.lost && (
        <Card title="The library’s folder has gone">
          <Notices notices={[bookmarks.lost]} />
        </Card>
      )}
      {bookmarks.waiting > 0 && (
        <Card title={`${counted(bookmarks.waiting, 'bookmark')} waiting`}>
          <ProblemNote problem={bookmarks.stopped} />
          {refusedCount === 0 && retry}
        </Card>
      )}
      {refusedCount > 0 && (
        <Card title={`${counted(refusedCount, 'message')} set aside`}>
          <ul class="list">
            {refused.map(({ id, label, reason }) => (
              <li key={id}>
                <h3>{label}</h3>
                <small>{reason}</small>
              </li>
            ))}
          </ul>
          <div class="row">
            {retry}
            <Button onClick={() => retrying.run(() => host('aside.save', {}).then(setSaved))}>
              Save as .eml files
            </Button>
            <Button onClick={() => retrying.run(() => host('aside.dismiss', {}).then(reload))}>Dismiss</Button>
          </div>
          {saved && (
            <p role="status">
              {saved.saved > 0
                ? `Saved ${counted(saved.saved, 'message')} in ${saved.folder}`
                : 'There is no mail among them to save.'}
            </p>
          )}
        </Card>
      )}
      <ProblemNote problem={retrying.problem} />
      <Card title="Recent activity">
        {activity.length === 0 && <p class="muted">Nothing has been sent yet.</p>}
        <ul class="list">
          {activity.map(({ at, text, ok }) => (
            <li key={at + text} class="row">
              <span class={ok ? 'grow' : 'grow failed'}>{text}</span>
              <small>{moment(at)}</small>
            </li>
          ))}
        </ul>
      </Card>
    </>
  );
}
