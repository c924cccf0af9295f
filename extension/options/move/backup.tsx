import type { VNode } from 'preact';
import type { BackupView } from '../../../native-host/protocol/results.ts';
import { describeBackupRuns, describeGone, describeInterval, named } from '../../../native-host/protocol/wording.ts';
import { Button, Card, Notices, ProblemNote } from '../../ui/controls.tsx';
import { useAction } from '../../ui/hooks.ts';
import { host } from '../../ui/host.ts';
import { JobProgress, useJob } from '../../ui/job.tsx';
import { endLabel } from './ends.tsx';

export function Backup({ backup, reload }: { backup: BackupView; reload(): Promise<void> }): VNode {
  const { name, from, to, exclude, everyMinutes, lastRun } = backup;
  const job = useJob(reload);
  const removal = useAction();
  const gone = lastRun?.proof?.gone ?? 0;
  const backUp = (approved = false) => job.start((options) => host('backup.run', { name, approved }, options));

  function remove(): void {
    if (confirm(`Stop backing up ${named(name)}? What was copied stays where it is.`))
      removal.run(() => host('backup.remove', { name }).then(reload));
  }

  return (
    <Card title={`Backup of ${named(name)}`}>
      <p>
        {from === name ? 'To' : `From ${endLabel(from)} to`} {endLabel(to)}, {describeInterval(everyMinutes)}.
        {exclude.length > 0 && ` Leaves out ${exclude.join(', ')}.`}
      </p>
      <p class="muted" role="status">
        {describeBackupRuns(backup)}
      </p>
      <Notices notices={lastRun?.notices ?? []} />
      <JobProgress label="Backing up" job={job} />
      {!job.busy && (
        <>
          <ProblemNote problem={removal.problem ?? lastRun?.failing?.problem} />
          {gone > 0 && (
            <div class="note row">
              <span class="grow">{describeGone(gone)}</span>
              <Button onClick={() => backUp(true)}>Copy again</Button>
            </div>
          )}
          <div class="row">
            <Button onClick={() => backUp()}>Back up now</Button>
            <Button onClick={remove}>Remove</Button>
          </div>
        </>
      )}
    </Card>
  );
}
