import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CallOptions } from '../../native-host/protocol/client.ts';
import { GMAIL_GUIDE } from '../../native-host/protocol/gmail-guide.ts';
import type { Peek, SourceView, Summary } from '../../native-host/protocol/results.ts';
import { ANYWAY, counted, describeRules, describeRuns, named, size } from '../../native-host/protocol/wording.ts';
import { Button, Card, Notices } from '../ui/controls.tsx';
import { useAction } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { JobProgress, Stopped, useJob } from '../ui/job.tsx';
import { NeedsAccount, receivers } from './destination.tsx';
import type { SectionProps } from './overview.ts';
import { Schedule } from './schedule.tsx';
import { SourceForm } from './source-form.tsx';

export function Collect({ status, settings: { accounts }, reload }: SectionProps): VNode {
  const [editing, setEditing] = useState<{ source?: SourceView }>();
  if (editing)
    return <SourceForm {...editing} accounts={accounts} reload={reload} onClose={() => setEditing(undefined)} />;
  if (receivers(accounts).length + status.sources.length + status.backups.length === 0)
    return <NeedsAccount title="Collect mail" />;
  return (
    <>
      <Card title="Collect mail">
        <p class="muted">
          Keeps bringing the mail of your other accounts, the sources, into one mailbox. For Gmail there is a guide:{' '}
          <a href="#gmail">{GMAIL_GUIDE.title}</a>.
        </p>
        <Button primary={status.sources.length === 0} onClick={() => setEditing({})}>
          Add a source
        </Button>
      </Card>
      {status.sources.map((source) => (
        <Source key={source.name} source={source} reload={reload} onChange={() => setEditing({ source })} />
      ))}
      <Schedule usualMinutes={Math.min(60, ...status.sources.map(({ everyMinutes }) => everyMinutes))} />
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
  const job = useJob<Summary>(reload);
  const action = useAction();
  const [peek, setPeek] = useState<Peek>();
  const { unconfirmed = 0, withheld = 0, notices = [] } = lastRun ?? {};

  function start(work: (options: CallOptions) => Promise<Summary>): void {
    setPeek(undefined);
    job.start(work);
  }

  const collect = (approved = false) => start((options) => host('collect', { name, approved }, options));
  const confirmDeletion = (deleteAnyway = false) =>
    start((options) => host('source.confirm', { name, deleteAnyway }, options));

  async function deliverAgain(options: CallOptions): Promise<Summary> {
    const repair = await host('verify', { mailbox: to, source: name, repair: true, discarded: true }, options);
    return repair.stopped ? repair : host('collect', { name }, options);
  }

  function deleteAnyway(): void {
    const count = counted(Math.max(withheld, unconfirmed), 'message');
    const risk = `Of what the mailbox ${named(to)} lacks, the only copy will be on this computer, for 30 days.`;
    if (source.moveTo || confirm(`Delete ${count} at the source ${named(name)}? ${risk}`)) confirmDeletion(true);
  }

  function remove(): void {
    if (confirm(`Stop collecting from ${named(name)}? Its mail stays where it is.`))
      action.run(() => host('source.remove', { name }).then(reload));
  }

  return (
    <Card title={name}>
      <p>
        Its mail goes to {named(to)}. {describeRules(source)}
      </p>
      <p class="muted" role="status">
        {describeRuns(source)}
      </p>
      <Notices notices={notices.filter((notice) => !notice.endsWith(ANYWAY))} />
      {!job.busy && (
        <Stopped
          problem={action.problem ?? job.result?.stopped ?? lastRun?.failing?.problem}
          onApprove={() => collect(true)}
        />
      )}
      <JobProgress label="Collecting" job={job} />
      {!job.busy && unconfirmed > withheld && (
        <div class="note row">
          <span class="grow">
            Check that the mail has arrived in {named(to)}. Then it can be deleted at the source.
          </span>
          <Button onClick={() => confirmDeletion()}>
            Delete {counted(unconfirmed - withheld, 'message')} at the source
          </Button>
        </div>
      )}
      {!job.busy && withheld > 0 && (
        <div class="note stack">
          <p>
            {counted(withheld, 'message')} left at the source, because the mailbox {named(to)} does not hold what was
            delivered.
          </p>
          <div class="row">
            {nextRun && <Button onClick={() => start(deliverAgain)}>Deliver again</Button>}
            <Button onClick={deleteAnyway}>{source.moveTo ? 'Move' : 'Delete'} anyway</Button>
          </div>
        </div>
      )}
      {peek && <Waiting peek={peek} />}
      {!job.busy && nextRun && (
        <div class="row">
          <Button primary onClick={() => collect()}>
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

function Waiting({ peek: { count, messages, notices = [] } }: { peek: Peek }): VNode {
  return (
    <>
      <p>
        {counted(count, 'message')} at the source.{messages.length < count && ' These are the newest:'}
      </p>
      <Notices notices={notices} />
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
