import { render, type VNode } from 'preact';
import { Brand } from '../ui/controls.tsx';
import { useSession } from '../ui/hooks.ts';
import { type SyncState, tellBackground } from '../ui/sync-state.ts';
import { SyncView } from '../ui/sync-view.tsx';

function Popup(): VNode {
  const state = useSession<SyncState>('sync', { phase: 'idle' });
  return (
    <div class="popup">
      <header class="row">
        <Brand />
        <a href="../options/index.html" target="_blank" rel="noopener">
          Options
        </a>
      </header>
      <main>
        <SyncView state={state} />
      </main>
    </div>
  );
}

// A button with a popup gets no click event, so opening is the click.
tellBackground('sync');
render(<Popup />, document.body);
