import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type CallOptions, withBatch } from '../../native-host/protocol/client.ts';
import { MailmarksError } from '../../native-host/protocol/errors.ts';
import { LIMITS } from '../../native-host/protocol/limits.ts';
import type { Params } from '../../native-host/protocol/requests.ts';
import type { SyncSummary } from '../../native-host/protocol/results.ts';
import { counted, grouped } from '../../native-host/protocol/wording.ts';
import { Button, Card, Notices, ProblemNote } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { JobProgress, Outcome, useJob } from '../ui/job.tsx';
import { PreviewList } from '../ui/sync-view.tsx';
import { NeedsAccount } from './destination.tsx';
import type { SectionProps } from './overview.ts';

/** A multiple of three, so that each piece is whole in base64. */
const PIECE_BYTES = 384 * 1024;

interface Source {
  label: string;
  /** Gets the source ready in the host, and says how to name it there. */
  pass(): Promise<Params<'sync'>>;
}

async function passFile(file: File): Promise<Params<'sync'>> {
  if (file.size > LIMITS.bookmarkFileBytes)
    throw new MailmarksError('too-large', `${file.name} is larger than 256 MB, which is the limit.`);
  const batch = crypto.randomUUID();
  for (let at = 0; at === 0 || at < file.size; at += PIECE_BYTES) {
    const piece = await file
      .slice(at, at + PIECE_BYTES)
      .arrayBuffer()
      .catch(() => {
        throw new MailmarksError('bad-source', `${file.name} cannot be read here.`, {
          advice: 'For a folder, run `mailmarks sync` with its path.',
        });
      });
    const base64 = btoa(Array.from(new Uint8Array(piece), (byte) => String.fromCharCode(byte)).join(''));
    await host('batch.file', { batch, continues: at > 0, name: file.name, base64 });
  }
  return { batch };
}

function syncFrom(source: Source, params: Params<'sync'>, options?: CallOptions): Promise<SyncSummary> {
  return withBatch(async () => host('sync', { ...(await source.pass()), ...params }, options));
}

export function Import({ status, reload }: SectionProps): VNode {
  const profiles = useLoaded(() => host('profiles', {}));
  const [chosen, setChosen] = useState<{ source: Source; plan: SyncSummary }>();
  const looking = useAction();
  const preview = (source: Source) =>
    looking.run(async () => setChosen({ source, plan: await syncFrom(source, { dryRun: true }) }));
  const previewFile = (file?: File) => file && preview({ label: file.name, pass: () => passFile(file) });

  function drop(event: DragEvent): void {
    event.preventDefault();
    previewFile(event.dataTransfer?.files[0]);
  }

  if (chosen) return <Confirm {...chosen} reload={reload} onClose={() => setChosen(undefined)} />;
  if (!status.bookmarks.to) return <NeedsAccount title="Import bookmarks" />;
  return (
    <Card title="Import bookmarks">
      <p class="muted">From other browsers and old files. You see what is new before anything is sent.</p>
      {profiles.value?.length === 0 && <p>No browser with bookmarks was found on this computer.</p>}
      <ul class="list">
        {profiles.value?.map(({ label, path }) => (
          <li key={path} class="row">
            <span class="grow">{label}</span>
            <Button
              aria-label={`Preview ${label}`}
              disabled={looking.busy}
              onClick={() => preview({ label, pass: async () => ({ profile: path }) })}
            >
              Preview
            </Button>
          </li>
        ))}
      </ul>
      <label class="drop" onDragOver={(event) => event.preventDefault()} onDrop={drop}>
        <strong>{looking.busy ? 'Reading…' : 'Drop a bookmark file here, or choose one'}</strong>
        <small>An export from any browser or service, zipped or not, or a list of links</small>
        <input type="file" onChange={({ currentTarget }) => previewFile(currentTarget.files?.[0])} />
      </label>
      <ProblemNote problem={looking.problem ?? profiles.problem} />
    </Card>
  );
}

function Confirm({
  source,
  plan,
  reload,
  onClose,
}: {
  source: Source;
  plan: SyncSummary;
  reload(): unknown;
  onClose(): void;
}): VNode {
  const job = useJob<SyncSummary>(reload);
  const send = () => job.start((options) => syncFrom(source, { approved: true }, options));
  const { inSource, waiting, alreadyDelivered, skippedEntries, notices, preview } = plan;
  const isPlan = !job.busy && !job.result;
  return (
    <Card title={source.label}>
      {isPlan && (
        <>
          <p>
            {counted(inSource, 'bookmark')}: <strong>{grouped(waiting)} new</strong>, {grouped(alreadyDelivered)}{' '}
            already sent.
          </p>
          <Notices notices={notices} />
          {preview && waiting > 0 && <PreviewList preview={{ ...preview, count: waiting }} />}
          {skippedEntries.length > 0 && (
            <details>
              <summary>Skipped entries</summary>
              <ul class="sample">
                {skippedEntries.map(({ label, reason, position }) => (
                  <li key={position + label}>
                    {reason}: {label}
                  </li>
                ))}
              </ul>
            </details>
          )}
        </>
      )}
      <JobProgress job={job} label="Sending" />
      {job.result && <Outcome summary={job.result} verb="Sent" noun="bookmark" />}
      {!job.busy && (
        <div class="row">
          {isPlan && waiting > 0 && (
            <Button primary onClick={send}>
              Send {counted(waiting, 'bookmark')}
            </Button>
          )}
          <Button onClick={onClose}>Back</Button>
        </div>
      )}
    </Card>
  );
}
