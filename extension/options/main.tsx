import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { tellBackground } from '../shared/sync-state.ts';
import { Brand } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { showPage } from '../ui/page.ts';
import { Checklist } from './checklist.tsx';
import { GroupLinks, SectionLinks } from './navigation.tsx';
import { loadOverview } from './overview.ts';
import { SECTIONS } from './sections.ts';
import { hasUnsavedSettings } from './settings.tsx';

function useSection(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => addEventListener('hashchange', () => setHash(location.hash)), []);
  return Object.hasOwn(SECTIONS, hash.slice(1)) ? hash.slice(1) : 'start';
}

function Options(): VNode {
  const current = useSection();
  // Asking again and again is how the page notices the host arriving, and changes made in a terminal.
  const overview = useLoaded(loadOverview, { everyMs: 1500 });
  const Section = SECTIONS[current]?.[1];
  async function reload(): Promise<void> {
    tellBackground('refresh');
    await overview.reload();
  }
  return (
    <div class="options">
      <header>
        <Brand />
        <GroupLinks current={current} />
      </header>
      <main class="stack">
        {overview.value && <SectionLinks current={current} />}
        {Section && overview.value ? (
          <Section {...overview.value} reload={reload} />
        ) : (
          <Checklist {...overview} reload={reload} />
        )}
      </main>
    </div>
  );
}

// A folder that was ticked and never saved would be mailed, by a user who takes it for excluded.
addEventListener('beforeunload', (event) => void (hasUnsavedSettings() && event.preventDefault()));
showPage(<Options />);
