import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { pageUrl } from '../shared/pages.ts';
import { tellBackground } from '../shared/sync-state.ts';
import { Brand } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { Accounts } from './accounts.tsx';
import { Activity } from './activity.tsx';
import { MailboxCheck } from './check.tsx';
import { Checklist } from './checklist.tsx';
import { Collect } from './collect.tsx';
import { GmailGuide } from './gmail-guide.tsx';
import { History } from './history.tsx';
import { Import } from './import.tsx';
import { Move } from './move/move.tsx';
import { loadOverview, type SectionProps } from './overview.ts';
import { Settings } from './settings.tsx';
import { Upload } from './upload.tsx';

const SECTIONS: Record<string, [title: string, Section?: (props: SectionProps) => VNode]> = {
  start: ['Get started'],
  import: ['Import bookmarks', Import],
  collect: ['Collect mail', Collect],
  gmail: ['Bring into Gmail', GmailGuide],
  upload: ['Upload old mail', Upload],
  move: ['Move or back up', Move],
  check: ['Check my mailbox', MailboxCheck],
  accounts: ['Accounts', Accounts],
  settings: ['Settings', Settings],
  history: ['History', History],
  activity: ['Activity', Activity],
};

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
        <nav>
          {Object.entries(SECTIONS).map(([id, [title]]) => (
            <a key={id} href={`#${id}`} aria-current={id === current ? 'page' : undefined}>
              {title}
            </a>
          ))}
          <a href={pageUrl('library')}>Library</a>
        </nav>
      </header>
      <main class="stack">
        {Section && overview.value ? (
          <Section {...overview.value} reload={reload} />
        ) : (
          <Checklist {...overview} reload={reload} />
        )}
      </main>
    </div>
  );
}

render(<Options />, document.body);
