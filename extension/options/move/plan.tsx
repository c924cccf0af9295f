import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { MigratedFolder, MigrationRequest, MigrationSummary } from '../../../native-host/protocol/migration.ts';
import { counted, describeGone, grouped, size } from '../../../native-host/protocol/wording.ts';
import type { MigrationOrder } from '../../shared/sync-state.ts';
import { Button, Card, Check, Notices, ProblemNote } from '../../ui/controls.tsx';
import { host } from '../../ui/host.ts';
import { JobProgress, useJob } from '../../ui/job.tsx';
import { FromTo } from './ends.tsx';
import { FolderTable, folderName } from './folder-table.tsx';

interface Props {
  ends: MigrationRequest;
  onStart(order: MigrationOrder): void;
  onBack(): void;
}

const isWithin = (name: string, above: string): boolean => name === above || name.startsWith(`${above}/`);

/** Nothing is copied but by a plan that the user has seen, so leaving a folder out asks for a new one. */
export function Plan({ ends, onStart, onBack }: Props): VNode {
  const job = useJob<MigrationSummary>();
  const [all, setAll] = useState<MigratedFolder[]>([]);
  const [leftOut, setLeftOut] = useState<string[]>([]);
  const [plannedFor, setPlannedFor] = useState(leftOut);
  const [approved, setApproved] = useState(false);
  const request = { ...ends, exclude: leftOut.map((name) => name.replaceAll('\\', '\\\\')) };
  const summary = plannedFor === leftOut ? job.result : undefined;
  const plan = summary?.plan;
  const planned = new Map(plan && summary.folders.map((folder) => [folder.source, folder]));

  function look(): void {
    setPlannedFor(leftOut);
    job.start(async (options) => {
      const result = await host('migrate.preview', request, options);
      setAll((known) => [...new Map([...known, ...result.folders].map((each) => [each.source, each])).values()]);
      return result;
    });
  }
  useEffect(() => {
    look();
    return job.cancel;
  }, []);

  // The host has the last word, since a rule ignores case and takes `*` for any text.
  const isIn = ({ source }: MigratedFolder): boolean =>
    plan ? planned.has(source) : !leftOut.some((name) => isWithin(source, name));

  function choose({ source }: MigratedFolder, isWanted: boolean): void {
    const others = leftOut.filter((name) => !isWithin(name, source) && !isWithin(source, name));
    setLeftOut(isWanted ? others : [...others, source]);
  }

  const columns = {
    Messages: ({ messages }: MigratedFolder) => grouped(messages),
    Size: ({ bytes }: MigratedFolder) => size(bytes),
    'Not there yet': (folder: MigratedFolder) => (isIn(folder) ? grouped(folder.missing) : 'left out'),
  };
  const name = (folder: MigratedFolder): VNode => (
    <Check checked={isIn(folder)} onValue={(isWanted) => choose(folder, isWanted)}>
      {folderName(folder)}
    </Check>
  );
  const { gone = 0, damaged = 0 } = plan ?? {};
  const count = plan ? plan.toCopy + (approved ? gone + damaged : 0) : 0;

  return (
    <Card title="The plan">
      <FromTo {...ends} />
      {all.length > 0 && <FolderTable label="Folders to copy" folders={all} columns={columns} name={name} />}
      <JobProgress label="Reading both ends" job={job} />
      {plan && <Figures {...plan} />}
      {gone + damaged > 0 && (
        <Check checked={approved} onValue={setApproved}>
          {gone > 0 && describeGone(gone)}{' '}
          {damaged > 0 && `${counted(damaged, 'copy is', 'copies are')} damaged at the destination.`} Copy that mail
          again
        </Check>
      )}
      <Notices notices={summary?.notices ?? []} />
      <ProblemNote problem={summary?.stopped} />
      {!job.busy && (
        <div class="row">
          {plan ? (
            <Button primary disabled={planned.size === 0} onClick={() => onStart({ ...request, approved })}>
              {count > 0 ? `Copy ${counted(count, 'message')}` : 'Bring up to date'}
            </Button>
          ) : (
            <Button primary onClick={look}>
              {plannedFor === leftOut ? 'Try again' : 'Update the plan'}
            </Button>
          )}
          <Button onClick={onBack}>Back</Button>
        </div>
      )}
    </Card>
  );
}

function Figures({ toCopy, bytes, flagChanges, freeBytes, days }: NonNullable<MigrationSummary['plan']>): VNode {
  return (
    <p role="status">
      <strong>{toCopy > 0 ? `${counted(toCopy, 'message')} to copy, ${size(bytes)}.` : 'Nothing new to copy.'}</strong>{' '}
      {flagChanges > 0 && `${counted(flagChanges, 'message')} with changed flags. `}
      {freeBytes !== undefined && `The destination has ${size(freeBytes)} free. `}
      {days > 1 && `At the daily allowance this takes ${counted(days, 'day')}. Kept as a backup, it goes on by itself.`}
    </p>
  );
}
