import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MigrationRequest } from '../../../native-host/protocol/migration.ts';
import { type MigrationState, orderMigration, tellBackground } from '../../shared/sync-state.ts';
import { Card } from '../../ui/controls.tsx';
import { useSession } from '../../ui/hooks.ts';
import { JobProgress } from '../../ui/job.tsx';
import type { SectionProps } from '../overview.ts';
import { Backup } from './backup.tsx';
import { Ends, FromTo } from './ends.tsx';
import { Plan } from './plan.tsx';
import { Proof } from './proof.tsx';

export function Move(props: SectionProps): VNode {
  return (
    <>
      <Migration {...props} />
      {props.status.backups.map((backup) => (
        <Backup key={backup.name} backup={backup} reload={props.reload} />
      ))}
    </>
  );
}

/** From the ends to the plan, the copy and its proof. */
function Migration({ settings, reload }: SectionProps): VNode {
  const state = useSession<MigrationState>('migration', { busy: false });
  const [chosen, setChosen] = useState<MigrationRequest>();
  const [isPlanning, setPlanning] = useState(false);
  const { request } = state;

  if (request && state.busy) {
    return (
      <Card title="Copying">
        <FromTo {...request} />
        <JobProgress label="Copying" job={{ ...state, cancel: () => tellBackground('cancel-migration') }} />
        <p class="muted">
          You can close this page. If the browser closes, start the same copy again: it carries on from where it was.
        </p>
      </Card>
    );
  }
  if (request) {
    const close = () => {
      setPlanning(false);
      return Promise.all([tellBackground('close-migration'), reload()]);
    };
    return <Proof {...state} request={request} onClose={close} />;
  }
  if (chosen && isPlanning) return <Plan ends={chosen} onStart={orderMigration} onBack={() => setPlanning(false)} />;

  function plan(ends: MigrationRequest): void {
    setChosen(ends);
    setPlanning(true);
  }
  return <Ends accounts={settings.accounts} first={chosen} reload={reload} onChoose={plan} />;
}
