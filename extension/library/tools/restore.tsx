import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Selection } from '../../../native-host/protocol/results.ts';
import { counted, grouped, shorten } from '../../../native-host/protocol/wording.ts';
import { Button, Card, ProblemNote } from '../../ui/controls.tsx';
import { useLoaded } from '../../ui/hooks.ts';
import { type Job, JobProgress } from '../../ui/job.tsx';
import { lastRestore, planRestore, type Restored, restore, undoRestore } from './restoring.ts';

const SHOWN = 6;

export type RestoreJob = Job<Restored | 'undone' | 'partly undone'>;

export function Restore({
  job,
  selection,
  onClose,
}: {
  job: RestoreJob;
  selection: Selection;
  onClose(): void;
}): VNode {
  const load = async () => (job.busy ? undefined : { ...(await planRestore(selection)), made: await lastRestore() });
  const plan = useLoaded(load, { key: job.busy });
  const { missing = [], present = 0, made = [] } = plan.value ?? {};
  // What was done before this card opened is no news.
  const earlier = useRef(job.result);
  const result = job.result === earlier.current ? undefined : job.result;
  if (job.busy) earlier.current = undefined;
  const restored = typeof result === 'object' ? result : undefined;
  const isPlan = plan.value && !job.busy && (!restored || restored.isCancelled);
  return (
    <Card title="Restore into this browser">
      <p role="status">
        {typeof result === 'string' && `The last restore is ${result}. `}
        {restored?.isCancelled && 'Cancelled. '}
        {restored && <strong>Added {counted(restored.added, 'bookmark')}. </strong>}
        {isPlan &&
          `${counted(missing.length, 'bookmark')} to add; ${grouped(present)} here already. Nothing is changed, removed or mailed.`}
        {!plan.value && !plan.problem && !job.busy && 'Comparing…'}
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
          {made.length > 0 && (
            <Button
              onClick={() =>
                job.start((options) => undoRestore(options).then((isDone) => (isDone ? 'undone' : 'partly undone')))
              }
            >
              Undo the last restore
            </Button>
          )}
          <Button onClick={onClose}>Close</Button>
        </div>
      )}
    </Card>
  );
}
