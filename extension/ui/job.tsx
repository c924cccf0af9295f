import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { CallOptions } from '../../native-host/protocol/client.ts';
import type { Problem } from '../../native-host/protocol/errors.ts';
import type { Progress, Summary } from '../../native-host/protocol/results.ts';
import { counted, grouped } from '../../native-host/protocol/wording.ts';
import { Button, Notices, ProblemNote, ProgressBar } from './controls.tsx';
import { useAction } from './hooks.ts';

export interface Job<T> {
  busy: boolean;
  progress?: Progress;
  result?: T;
  problem?: Problem;
  start(work: (options: CallOptions) => Promise<T>): Promise<void>;
  cancel(): void;
}

/** A long request to the host, with its progress and a way to cancel it. */
export function useJob<T>(afterwards?: () => unknown): Job<T> {
  const { run, ...action } = useAction();
  const [progress, onProgress] = useState<Progress>();
  const [result, setResult] = useState<T>();
  const controller = useRef(new AbortController());
  const start: Job<T>['start'] = (work) =>
    run(async () => {
      controller.current = new AbortController();
      onProgress(undefined);
      setResult(undefined);
      setResult(await work({ onProgress, signal: controller.current.signal }));
      await afterwards?.();
    });
  return { ...action, progress, result, start, cancel: () => controller.current.abort() };
}

export function JobProgress({ job, label }: { job: Omit<Job<unknown>, 'start'>; label: string }): VNode | null {
  if (!job.busy) return <ProblemNote problem={job.problem} />;
  return (
    <>
      <ProgressBar label={label} progress={job.progress} />
      <Button onClick={job.cancel}>Cancel</Button>
    </>
  );
}

/** Why work stopped. Where it only waits for the user's word, a button stands for the advice to add --yes. */
export function Stopped({ problem, onApprove }: { problem?: Problem; onApprove(): void }): VNode {
  if (problem?.code !== 'needs-approval') return <ProblemNote problem={problem} />;
  return (
    <div class="note row" role="alert">
      <span class="grow">{problem.message}</span>
      <Button onClick={onApprove}>Send anyway</Button>
    </div>
  );
}

export function Outcome({ summary, verb, noun }: { summary: Summary; verb: string; noun: string }): VNode {
  const { delivered, alreadyDelivered, failed, waiting, notices, stopped } = summary;
  return (
    <>
      <p role="status">
        <strong>
          {verb} {counted(delivered, noun)}.
        </strong>{' '}
        {alreadyDelivered > 0 && `${grouped(alreadyDelivered)} already there. `}
        {waiting > 0 && `${grouped(waiting)} waiting. `}
        {failed > 0 && <a href="#activity">{grouped(failed)} set aside</a>}
      </p>
      <Notices notices={notices} />
      <ProblemNote problem={stopped} />
    </>
  );
}
