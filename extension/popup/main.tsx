import { render, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { traitsOf } from '../../native-host/protocol/errors.ts';
import { pageUrl } from '../shared/pages.ts';
import { type SyncState, tellBackground } from '../shared/sync-state.ts';
import { Brand, Button, ProblemNote } from '../ui/controls.tsx';
import { useLoaded, useSession } from '../ui/hooks.ts';
import { useSearch } from '../ui/results.tsx';
import { SaveLink } from '../ui/save-link.tsx';
import { SyncView } from '../ui/sync-view.tsx';

function Popup(): VNode {
  const state = useSession<SyncState>('sync', { phase: 'idle' });
  const [query, onQuery] = useState('');
  const [isSaving, setSaving] = useState(false);
  const search = useSearch({ selection: { query }, onQuery, opensOnClick: true });
  // Pressing the button is what lets us see this one tab.
  const [tab] = useLoaded(() => browser.tabs.query({ active: true, currentWindow: true })).value ?? [];
  const isUsable = !(state.phase === 'stopped' && traitsOf(state.problem).needsSetUp);
  return (
    <div class="popup">
      <header class="row">
        <Brand />
        <a href={pageUrl('library', query && `?q=${encodeURIComponent(query)}`)} target="_blank" rel="noopener">
          Library
        </a>
        <a href={pageUrl('options')} target="_blank" rel="noopener">
          Options
        </a>
      </header>
      {isSaving && tab?.url ? (
        <main>
          <SaveLink url={tab.url} title={tab.title ?? ''} tabId={tab.id}>
            <Button onClick={() => setSaving(false)}>Back</Button>
          </SaveLink>
        </main>
      ) : (
        <main class="stack">
          {isUsable && search.field}
          <div hidden={!query}>
            {search.list}
            {search.total === 0 && <p class="muted">Nothing matches.</p>}
            <ProblemNote problem={search.problem} />
          </div>
          {!query && <SyncView state={state} />}
        </main>
      )}
      {isUsable && !isSaving && !query && tab?.url && (
        <footer>
          <Button onClick={() => setSaving(true)}>Save this page with a note</Button>
        </footer>
      )}
    </div>
  );
}

// A button with a popup gets no click event, so opening is the click.
tellBackground('sync');
render(<Popup />, document.body);
