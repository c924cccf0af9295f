import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CollectSummary, Peek, SourceView } from '../../native-host/protocol/results.ts';
import { counted, describeDeletion, describeRuns, size } from '../../native-host/protocol/wording.ts';
import { Button, Card, Notices, ProblemNote } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { JobProgress, useJob } from '../ui/job.tsx';
import { NeedsAccount, receivers } from './destination.tsx';
import type { SectionProps } from './overview.ts';
import { SourceForm } from './source-form.tsx';

export function Collect({ status, settings: { accounts }, reload }: SectionProps): VNode {
  const [editing, setEditing] = useState<{ source?: SourceView }>();
  if (editing)
    return <SourceForm {...editing} accounts={accounts} reload={reload} onClose={() => setEditing(undefined)} />;
  if (receivers(accounts).length + status.sources.length === 0) return <NeedsAccount title="Collect mail" />;
  return (
    <>
      <Card title="Collect mail">
        <p class="muted">
          Gathers mail from your other accounts into one mailbox, while this browser is open. To collect without a
          browser, run <code>mailmarks schedule add</code>.
        </p>
        <Button primary={status.sources.length === 0} onClick={() => setEditing({})}>
          Add a source
        </Button>
      </Card>
      {status.sources.map((source) => (
        <Source key={source.name} source={source} reload={reload} onChange={() => setEditing({ source })} />
      ))}
    </>
  );
}

function Source({
  source,
  reload,
  onChange,
}: {
  source: SourceView;
  reload(): Promise<void>;
  onChange(): void;
}): VNode {
  const { name, to, lastRun, nextRun } = source;
  const job = useJob<CollectSummary>(reload);
  const action = useAction();
  const [peek, setPeek] = useState<Peek>();
  const unconfirmed = lastRun?.unconfirmed ?? 0;

  function start(type: 'collect' | 'source.confirm'): void {
    setPeek(undefined);
    job.start((options) => host(type, { name }, options));
  }

  function remove(): void {
    if (confirm(`Stop collecting from ${name}? Its mail stays where it is.`))
      action.run(() => host('source.remove', { name }).then(reload));
  }

  return (
    <Card title={name}>
      <p>
        To {to}. {describeDeletion(source.delete)}.
      </p>
      <p class="muted" role="status">
        {describeRuns(source)}
      </p>
      <Notices notices={lastRun?.notices ?? []} />
      <ProblemNote problem={action.problem ?? lastRun?.failing?.problem} />
      <JobProgress label="Collecting" job={job} />
      {!job.busy && unconfirmed > 0 && (
        <div class="note row">
          <span class="grow">Look in {to}. If the mail is there, it can go at the source.</span>
          <Button onClick={() => start('source.confirm')}>
            Delete {counted(unconfirmed, 'message')} at the source
          </Button>
        </div>
      )}
      {peek && <Waiting peek={peek} />}
      {!job.busy && nextRun && (
        <div class="row">
          <Button primary onClick={() => start('collect')}>
            Collect now
          </Button>
          <Button disabled={action.busy} onClick={() => action.run(() => host('source.peek', { name }).then(setPeek))}>
            Preview
          </Button>
          <Button onClick={onChange}>Change</Button>
          <Button onClick={remove}>Remove</Button>
        </div>
      )}
    </Card>
  );
}

function Waiting({ peek: { count, messages } }: { peek: Peek }): VNode {
  return (
    <>
      <p>
        {counted(count, 'message')} at the source.{messages.length < count && ' These are the newest:'}
      </p>
      <ul class="list">
        {[...messages.entries()].reverse().map(([position, message]) => (
          <li key={position} class="row">
            <div class="grow">
              <p class="clip">{message.subject || '(no subject)'}</p>
              <p class="clip muted">{message.from}</p>
            </div>
            <small>{size(message.size)}</small>
          </li>
        ))}
      </ul>
    </>
  );
}
