import type { ComponentChildren, VNode } from 'preact';
import { counted, duration, grouped } from '../../native-host/protocol/wording.ts';
import { openOptions } from '../shared/pages.ts';
import { type Preview, type SyncState, tellBackground } from '../shared/sync-state.ts';
import { Button, Notices, ProgressBar } from './controls.tsx';
import { remedyFor } from './remedy.tsx';

function Panel({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <div class="stack">
      <p class="headline" role="status">
        {title}
      </p>
      {children}
    </div>
  );
}

export function PreviewList({ preview }: { preview: Preview }): VNode {
  const shown = preview.bookmarks.slice(0, 4);
  return (
    <>
      <p>Each goes as one message. That takes {duration(preview.seconds)}.</p>
      <ul class="sample">
        {shown.map(({ title, url }) => (
          <li key={url + title}>{title || url}</li>
        ))}
        {preview.count > shown.length && <li>and {grouped(preview.count - shown.length)} more</li>}
      </ul>
    </>
  );
}

function Done({ sent, setAside, tooLong, notices }: Extract<SyncState, { phase: 'done' }>): VNode {
  return (
    <Panel title={sent + setAside > 0 ? `Sent ${counted(sent, 'bookmark')}` : 'Nothing new'}>
      {tooLong > 0 && <p class="muted">Skipped {counted(tooLong, 'bookmark')} longer than 64 kB.</p>}
      <Notices notices={notices} />
      {setAside > 0 && <p>The server refused {counted(setAside, 'bookmark')}, now set aside.</p>}
      {setAside > 0 && (
        <Button primary onClick={() => openOptions('activity')}>
          See why
        </Button>
      )}
    </Panel>
  );
}

function Stopped({ problem, sent, waiting }: Extract<SyncState, { phase: 'stopped' }>): VNode {
  const { title, text, action } = remedyFor(problem);
  return (
    <Panel title={title}>
      <p>{text}</p>
      {waiting > 0 && (
        <p class="muted">
          {grouped(sent)} sent, {grouped(waiting)} waiting.
        </p>
      )}
      {action}
    </Panel>
  );
}

export function SyncView({ state }: { state: SyncState }): VNode {
  switch (state.phase) {
    case 'idle':
    case 'running':
      return (
        <Panel title={state.phase === 'running' && state.progress ? 'Sending bookmarks' : 'Looking for new bookmarks'}>
          <ProgressBar label="Sync" progress={state.phase === 'running' ? state.progress : undefined} />
          <Button onClick={() => tellBackground('cancel')}>Cancel</Button>
        </Panel>
      );
    case 'approval':
      return (
        <Panel title={`${counted(state.preview.count, 'new bookmark')} to send`}>
          <PreviewList preview={state.preview} />
          <Notices notices={state.preview.notices ?? []} />
          <Button primary onClick={() => tellBackground('approve')}>
            Send {counted(state.preview.count, 'bookmark')}
          </Button>
        </Panel>
      );
    case 'done':
      return <Done {...state} />;
    case 'stopped':
      return <Stopped {...state} />;
  }
}
