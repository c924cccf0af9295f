import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { MigratedFolder, MigrationRequest, MigrationSummary } from '../../../native-host/protocol/migration.ts';
import { verdictOf } from '../../../native-host/protocol/proof-wording.ts';
import { counted, describeInterval, grouped } from '../../../native-host/protocol/wording.ts';
import { type MigrationState, orderMigration } from '../../shared/sync-state.ts';
import { Button, Card, Form, ProblemNote, Select } from '../../ui/controls.tsx';
import { host } from '../../ui/host.ts';
import { JobProgress, Outcome, useJob } from '../../ui/job.tsx';
import { FromTo } from './ends.tsx';
import { FolderTable } from './folder-table.tsx';

const INTERVALS = Object.fromEntries([60, 360, 1440, 10_080].map((minutes) => [minutes, describeInterval(minutes)]));

interface Props extends MigrationState {
  request: MigrationRequest;
  onClose(): Promise<unknown>;
}

/** How a migration ended. */
export function Proof({ request, result, problem, onClose }: Props): VNode {
  const { proof, stopped } = result ?? {};
  const isFinished = proof !== undefined && !stopped;
  const isDamaged = proof?.messages.some(({ why }) => why === 'damaged at the destination') ?? false;
  const verdict = result && proof && verdictOf(result);
  const hasVerdict = verdict && (isFinished || stopped?.code === 'damaged-mail');
  return (
    <>
      <Card title={hasVerdict ? verdict.headline : 'The copy is not finished'}>
        <FromTo {...request} />
        {result && (
          <Outcome
            summary={{ ...result, notices: [...result.notices, ...flagsNotice(result)] }}
            verb="Copied"
            noun="message"
          />
        )}
        <ProblemNote problem={problem} />
        {result && proof && <Comparison folders={result.folders} proof={proof} details={verdict?.details ?? []} />}
        <div class="row">
          {!isFinished && (
            <Button primary onClick={() => orderMigration(isDamaged ? { ...request, approved: true } : request)}>
              {isDamaged ? 'Copy again what is damaged or gone' : 'Carry on'}
            </Button>
          )}
          {isFinished && proof.messages.some(({ why }) => why === 'gone from the destination') && (
            <Button onClick={() => orderMigration({ ...request, approved: true })}>Copy again what is gone</Button>
          )}
          <Button primary={isFinished} onClick={onClose}>
            {isFinished ? 'Done' : 'Leave it unfinished'}
          </Button>
        </div>
      </Card>
      <Keep request={request} onKept={onClose} />
    </>
  );
}

const flagsNotice = ({ flagsChanged }: MigrationSummary): string[] =>
  flagsChanged > 0 ? [`Changed the flags of ${counted(flagsChanged, 'message')}.`] : [];

function Comparison({
  folders,
  proof,
  details,
}: Required<Pick<MigrationSummary, 'folders' | 'proof'>> & { details: string[] }): VNode {
  const ifAny = (heading: string, name: 'discarded' | 'skipped') =>
    folders.some((folder) => folder[name] > 0) ? { [heading]: (folder: MigratedFolder) => grouped(folder[name]) } : {};
  const more = proof.missing - proof.messages.length;
  return (
    <>
      <FolderTable
        label="Both ends, read afresh"
        folders={folders}
        columns={{
          Source: ({ messages }) => grouped(messages),
          Present: ({ present }) => grouped(present),
          ...ifAny('Discarded', 'discarded'),
          ...ifAny('Skipped', 'skipped'),
          Missing: ({ missing }) => (missing > 0 ? <strong class="failed">{grouped(missing)}</strong> : '0'),
        }}
      />
      <p class="muted">Both ends were read afresh for these figures.</p>
      {details.map((sentence) => (
        <p key={sentence} class={sentence.startsWith('Left out') ? 'note' : undefined}>
          {sentence}
        </p>
      ))}
      {proof.missing > 0 && <h3>What is missing</h3>}
      <ul class="list">
        {[...proof.messages.entries()].map(([position, { folder, label, why }]) => (
          <li key={position} class="row">
            <span class="grow">{label}</span>
            <small>
              {folder}: {why}
            </small>
          </li>
        ))}
        {more > 0 && <li class="muted">and {grouped(more)} more</li>}
      </ul>
    </>
  );
}

function Keep({ request, onKept }: { request: MigrationRequest; onKept(): Promise<unknown> }): VNode {
  const [every, setEvery] = useState('1440');
  const saving = useJob();
  function keep(): void {
    saving.start(async (options) => {
      await host('backup.add', { backup: { ...request, everyMinutes: Number(every) } }, options);
      // Its card tells how that run goes.
      host('backup.due', {}).catch(() => {});
      await onKept();
    });
  }
  return (
    <Card title="Keep it as a backup?">
      <p class="muted">
        New mail is then copied while this browser is open, and the copy keeps what the source deletes. To back up
        without a browser, <a href="#collect">switch on the schedule</a>.
      </p>
      <Form onSubmit={keep}>
        <Select label="Back up" value={every} options={INTERVALS} onValue={setEvery} />
        <JobProgress label="Saving" job={saving} />
        {!saving.busy && <Button type="submit">Keep as a backup</Button>}
      </Form>
    </Card>
  );
}
