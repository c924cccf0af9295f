import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Params } from '../../native-host/protocol/requests.ts';
import type { UploadSummary } from '../../native-host/protocol/results.ts';
import { counted, folderLabel, grouped, named, size } from '../../native-host/protocol/wording.ts';
import { tellBackground, type UploadState } from '../shared/sync-state.ts';
import { Button, Card, Check, Form, Notices, ProblemNote } from '../ui/controls.tsx';
import { useAction, useSession } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { JobProgress, Outcome, Stopped, useJob } from '../ui/job.tsx';
import { Destination, NeedsAccount, receivers, TagField } from './destination.tsx';
import { MailPicker } from './mail-picker.tsx';
import type { SectionProps } from './overview.ts';

const TITLE = 'Upload old mail';

export function Upload(props: SectionProps): VNode {
  const { status, settings, reload } = props;
  const state = useSession<UploadState>('upload', { busy: false });
  const [path, setPath] = useState<string>();
  const [account] = receivers(settings.accounts);
  const unfinished = status.uploads;
  const carryOn = (): void => void tellBackground('upload').then(reload);

  if (!account) return <NeedsAccount title={TITLE} />;
  if (state.busy) {
    return (
      <Card title="Uploading">
        <p class="muted">You can close this page. If the browser closes, the upload carries on when it opens again.</p>
        <JobProgress label="Uploading" job={{ ...state, cancel: () => tellBackground('cancel-upload') }} />
      </Card>
    );
  }
  if (path) {
    const first = { paths: [path], to: account.imap ? `${account.name}/Old mail` : account.name };
    return <Plan {...props} first={first} onClose={() => setPath(undefined)} onQueued={carryOn} />;
  }
  return (
    <>
      {(state.result || unfinished.length > 0) && (
        <Card title={unfinished.length > 0 ? 'Unfinished upload' : 'Last upload'}>
          {state.result && <Outcome summary={{ ...state.result, stopped: undefined }} verb="Uploaded" noun="message" />}
          {unfinished.map(({ paths, to, stopped }) => (
            <div key={paths + to} class="stack">
              <p>
                <code>{paths.join(', ')}</code> to {named(to)}
              </p>
              <Stopped
                problem={stopped ?? state.problem}
                onApprove={() => tellBackground('approve-upload').then(reload)}
              />
            </div>
          ))}
          {unfinished.length > 0 && (
            <div class="row">
              <Button primary onClick={carryOn}>
                Carry on
              </Button>
              <Button onClick={() => host('upload.abandon', {}).then(reload)}>Leave it unfinished</Button>
            </div>
          )}
        </Card>
      )}
      <Card title={TITLE}>
        <p class="muted">
          From Thunderbird, Apple Mail, Outlook, Google Takeout, or any mbox, .eml or Maildir, also in a zip or tgz. The
          files are only read.
        </p>
        <MailPicker onChoose={setPath} />
      </Card>
    </>
  );
}

interface PlanProps extends SectionProps {
  first: Params<'upload.queue'>;
  onClose(): void;
  onQueued(): void;
}

function Plan({ settings, first, onClose, onQueued }: PlanProps): VNode {
  const [request, setRequest] = useState(first);
  const [previewed, setPreviewed] = useState<typeof request>();
  const preview = useJob<UploadSummary>();
  const queueing = useAction();
  const change = (part: Partial<typeof request>): void => setRequest({ ...request, ...part });
  const plan = previewed === request ? preview.result : undefined;

  function submit(): void {
    setPreviewed(request);
    if (plan?.waiting) queueing.run(() => host('upload.queue', request).then(onQueued).then(onClose));
    else preview.start((options) => host('upload.preview', request, options));
  }

  return (
    <Card title={TITLE}>
      <code>{request.paths[0]}</code>
      <Form onSubmit={submit}>
        <Destination accounts={settings.accounts} value={request.to} onValue={(to) => change({ to })} />
        <TagField value={request.tag} onValue={(tag) => change({ tag })} />
        <details>
          <summary>For Google Takeout</summary>
          <div class="stack">
            <Check checked={request.labels ?? false} onValue={(labels) => change({ labels })}>
              Let labels choose the folder
            </Check>
            <Check checked={request.spamAndTrash ?? false} onValue={(spamAndTrash) => change({ spamAndTrash })}>
              Include spam and trash
            </Check>
          </div>
        </details>
        <JobProgress label="Reading" job={preview} />
        {plan && <Preview plan={plan} to={request.to} />}
        <ProblemNote problem={queueing.problem} />
        {!preview.busy && (
          <div class="row">
            <Button primary type="submit" disabled={queueing.busy}>
              {plan?.waiting ? `Upload ${counted(plan.waiting, 'message')}` : 'Preview'}
            </Button>
            <Button onClick={onClose}>Back</Button>
          </div>
        )}
      </Form>
    </Card>
  );
}

function Preview({ plan, to }: { plan: UploadSummary; to: string }): VNode {
  return (
    <>
      <p role="status">
        {counted(plan.total, 'message')}: <strong>{grouped(plan.waiting)} new</strong>, {grouped(plan.alreadyDelivered)}{' '}
        already there, {grouped(plan.skipped)} skipped.
      </p>
      <ul class="list">
        {plan.folders.map(({ folder, messages, bytes }) => (
          <li key={folder.join('\n')} class="row">
            <span class="grow">{folderLabel(to, folder)}</span>
            <small>
              {counted(messages, 'message')}, {size(bytes)}
            </small>
          </li>
        ))}
      </ul>
      <Notices notices={plan.notices} />
    </>
  );
}
