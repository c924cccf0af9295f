import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type CheckSummary, describeCheck } from '../../../native-host/protocol/links.ts';
import type { Selection } from '../../../native-host/protocol/results.ts';
import { counted } from '../../../native-host/protocol/wording.ts';
import { Button, Card, Check, Notices, ProblemNote, ProgressBar } from '../../ui/controls.tsx';
import { useLoaded } from '../../ui/hooks.ts';
import { host } from '../../ui/host.ts';
import type { Job } from '../../ui/job.tsx';

interface CheckLinksProps {
  /** The page's, so that it goes on while this card is closed. */
  job: Job<CheckSummary>;
  selection: Selection;
  count: number;
  onQuery(query: string): void;
  onClose(): void;
}

const countOf = async (query: string): Promise<number> => (await host('library.search', { query, limit: 0 })).total;

export function CheckLinks({ job, selection, count, onQuery, onClose }: CheckLinksProps): VNode {
  const [keepText, setKeepText] = useState(false);
  const [withPrivate, setPrivate] = useState(false);
  const marked = useLoaded(() => Promise.all([countOf('is:gone'), countOf('is:moved')]), { key: job.busy });
  const [gone = 0, moved = 0] = marked.value ?? [];
  const { result } = job;
  const isCancelled = result?.stopped?.code === 'cancelled';
  function show(query: string): void {
    onQuery(query);
    onClose();
  }
  const start = () =>
    job.start((options) => host('links.check', { ...selection, keepText, private: withPrivate }, options));

  return (
    <Card title="Check links">
      <p class="muted">Mailmarks asks each site whether your pages are still there. Nothing is deleted or changed.</p>
      {job.busy || (
        <>
          <Check checked={keepText} onValue={setKeepText}>
            Keep and mail the text of pages that have none
          </Check>
          <Check checked={withPrivate} onValue={setPrivate}>
            Include addresses on my own network
          </Check>
        </>
      )}
      {job.busy ? (
        <ProgressBar label="Checking links" progress={job.progress} />
      ) : (
        <ProblemNote problem={job.problem} />
      )}
      {result && (
        <>
          <p role="status">{[...(isCancelled ? ['Stopped.'] : []), ...describeCheck(result)].join(' ')}</p>
          <Notices notices={result.notices} />
          <ProblemNote problem={isCancelled ? undefined : result.stopped} />
        </>
      )}
      {gone + moved > 0 && (
        <div class="row">
          {gone > 0 && <Button onClick={() => show('is:gone')}>Show {counted(gone, 'gone link')}</Button>}
          {moved > 0 && <Button onClick={() => show('is:moved')}>Show {counted(moved, 'moved link')}</Button>}
        </div>
      )}
      <div class="row">
        {job.busy ? (
          <Button onClick={job.cancel}>Stop</Button>
        ) : (
          <Button primary disabled={count === 0} onClick={start}>
            {isCancelled ? 'Carry on' : `Check ${counted(count, 'link')}`}
          </Button>
        )}
        <Button onClick={onClose}>Close</Button>
      </div>
    </Card>
  );
}
