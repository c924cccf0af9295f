import type { VNode } from 'preact';
import type { Selection } from '../../native-host/protocol/results.ts';
import { counted, grouped, shorten } from '../../native-host/protocol/wording.ts';
import { Button, Card, ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { JobProgress, useJob } from '../ui/job.tsx';
import { lastRestore, planRestore, type Restored, restore, undoRestore } from './restoring.ts';

const SHOWN = 6;

export function Restore({ selection, onClose }: { selection: Selection; onClose(): void }): VNode {
  const plan = useLoaded(() => planRestore(selection));
  const undoable = useLoaded(lastRestore);
  const job = useJob<Restored | 'undone'>(() => Promise.all([plan.reload(), undoable.reload()]));
  const { missing = [], present = 0 } = plan.value ?? {};
  const restored = typeof job.result === 'object' ? job.result : undefined;
  const isPlan = plan.value && !job.busy && !restored;
  return (
    <Card title="Restore into this browser">
      <p role="status">
        {job.result === 'undone' && 'The last restore is undone. '}
        {restored && <strong>Added {counted(restored.added, 'bookmark')}.</strong>}
        {isPlan &&
          `${counted(missing.length, 'bookmark')} to add; ${grouped(present)} here already. Nothing is changed, removed or mailed.`}
        {!plan.value && !plan.problem && 'Comparing…'}
      </p>
      {isPlan && missing.length > 0 && (
        <ul class="sample">
          {missing.slice(0, SHOWN).map(({ url, title, folder }) => (
            <li key={[...folder, url].join()}>{[...folder, title || url].join(' / ')}</li>
          ))}
          {missing.length > SHOWN && <li>and {grouped(missing.length - SHOWN)} more</li>}
        </ul>
      )}
      {restored && restored.refused.length > 0 && <p>The browser refused {grouped(restored.refused.length)}:</p>}
      <ul class="list">
        {restored?.refused.map(({ label, reason }) => (
          <li key={label}>
            <h3>{shorten(label, 100)}</h3>
            <small>{shorten(reason, 160)}</small>
          </li>
        ))}
      </ul>
      <ProblemNote problem={plan.problem} />
      <JobProgress job={job} label="Restoring" />
      {!job.busy && (
        <div class="row">
          {isPlan && missing.length > 0 && (
            <Button primary onClick={() => job.start((options) => restore(missing, options))}>
              Add {counted(missing.length, 'bookmark')}
            </Button>
          )}
          {Boolean(undoable.value?.length) && (
            <Button onClick={() => job.start((options) => undoRestore(options).then(() => 'undone'))}>
              Undo the last restore
            </Button>
          )}
          <Button onClick={onClose}>Close</Button>
        </div>
      )}
    </Card>
  );
}
