import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { urlKey } from '../../native-host/protocol/bookmark.ts';
import { traitsOf } from '../../native-host/protocol/errors.ts';
import { pageUrl } from '../shared/pages.ts';
import { type SyncState, tellBackground } from '../shared/sync-state.ts';
import { Brand, Button, ProblemNote } from '../ui/controls.tsx';
import { useLoaded, useSession } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { showPage } from '../ui/page.ts';
import { SaveLink } from '../ui/save-link.tsx';
import { hasUnsavedDraft, unsavedDrafts } from '../ui/stored-drafts.ts';
import { SyncView } from '../ui/sync-view.tsx';
import { LastSync } from './last-sync.tsx';
import { earlierQuery, useQuery } from './query.ts';
import { useSearch } from './results.tsx';
import { useSaveTabs } from './save-tabs.tsx';
import { OtherDrafts, PageState } from './this-page.tsx';

interface HomeProps {
  tab?: browser.Tabs.Tab;
  query: string;
  onQuery(query: string): void;
  onSave(): void;
}

function Home({ tab, query, onQuery, onSave }: HomeProps): VNode {
  const { url, incognito = false, windowId = browser.windows.WINDOW_ID_NONE } = tab ?? {};
  const state = useSession<SyncState>('sync', { phase: 'idle' });
  const search = useSearch({ selection: { query }, onQuery });
  const tabs = useSaveTabs(windowId);
  // The sync that opening starts can bring this very page, and so can saving the tabs.
  const version = `${state.phase} ${tabs.busy}`;
  const { value: lookup } = useLoaded(async () => (url ? host('library.lookup', { url }) : undefined), {
    key: version,
  });
  const { value: drafts = [] } = useLoaded(() => unsavedDrafts(incognito));
  const others = drafts.filter(({ base }) => urlKey(base.url) !== urlKey(url ?? ''));
  const isUsable = !(state.phase === 'stopped' && traitsOf(state.problem).needsSetUp);
  const label = others.length < drafts.length ? 'Go on with my draft' : lookup?.entry ? 'Edit' : 'Save this page';
  if (!isUsable)
    return (
      <main>
        <SyncView state={state} />
      </main>
    );
  return (
    <>
      <main class="stack">
        {search.field}
        <div hidden={!query}>
          {search.list}
          {search.total === 0 && <p class="muted">Nothing matches.</p>}
          <ProblemNote problem={search.problem} />
        </div>
        {!query && (
          <>
            <div class="page-state" hidden={!url}>
              {lookup && <PageState lookup={lookup} />}
            </div>
            <div class="row">
              {url && <Button onClick={onSave}>{label}</Button>}
              {tabs.button}
            </div>
            {tabs.outcome}
            {others.length > 0 && <OtherDrafts drafts={others} isPrivate={incognito} />}
          </>
        )}
      </main>
      <footer hidden={query !== ''}>
        <SyncView state={state} />
        <LastSync phase={version} />
      </footer>
    </>
  );
}

function Popup({ tab, earlier, hasDraft }: { tab?: browser.Tabs.Tab; earlier: string; hasDraft: boolean }): VNode {
  const [query, onQuery] = useQuery(earlier, tab?.id);
  const [isSaving, setSaving] = useState(hasDraft);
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
          <SaveLink url={tab.url} title={tab.title ?? ''} tabId={tab.id} isPrivate={tab.incognito}>
            <Button onClick={() => setSaving(false)}>Back</Button>
          </SaveLink>
        </main>
      ) : (
        <Home {...{ tab, query, onQuery }} onSave={() => setSaving(true)} />
      )}
    </div>
  );
}

async function start(): Promise<void> {
  // Pressing the button is what lets us see this one tab.
  const [tab] = await browser.tabs.query({ active: true, currentWindow: true });
  const [earlier, draft] = await Promise.all([earlierQuery(tab?.id), tab?.url && hasUnsavedDraft(tab.url)]);
  showPage(<Popup tab={tab} earlier={earlier} hasDraft={Boolean(draft)} />);
}

// A button with a popup gets no click event, so opening is the click.
tellBackground('sync');
start();
