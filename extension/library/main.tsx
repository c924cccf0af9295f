import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { PullSummary } from '../../native-host/protocol/results.ts';
import { counted } from '../../native-host/protocol/wording.ts';
import { Brand, Button, Notices, ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { useJob } from '../ui/job.tsx';
import { showPage } from '../ui/page.ts';
import { hrefOf, titleOf, useAddress } from './address.ts';
import { useChanges } from './changes/changes.ts';
import { useCommands } from './changes/commands.tsx';
import { Toast } from './changes/toast.tsx';
import { Duplicates } from './duplicates/duplicates.tsx';
import { leftDrafts } from './entry/drafts.ts';
import { useKeys } from './keys.ts';
import { KeysDialog } from './keys-dialog.tsx';
import { useLibraryState } from './library-state.ts';
import { Bookmarks } from './list/bookmarks.tsx';
import { ToolButton } from './parts/tool-button.tsx';
import { SearchField } from './search-field.tsx';
import { type Counts, Sidebar } from './sidebar/sidebar.tsx';
import { ToolLinks } from './sidebar/tool-links.tsx';
import { type ToolName, useTools } from './tools/tools.tsx';

async function loadCounts(): Promise<Counts> {
  const overview = await host('library.overview', {});
  return { ...overview, duplicates: (await host('library.duplicates', { limit: 0 })).total };
}

function Library(): VNode {
  const [address, go] = useAddress();
  const library = useLibraryState();
  const { revision, held = 0, canPull, refresh } = library;
  // The host answers one thing at a time, so whatever reads the whole library waits for the first rows.
  const [hasRows, setHasRows] = useState(false);
  const loaded = useLoaded(async () => (hasRows ? loadCounts() : undefined), { key: hasRows && revision });
  const counts = useRef<Counts>(undefined);
  counts.current = loaded.value ?? counts.current;

  const changes = useChanges(refresh);
  const [commands, dialog] = useCommands(changes, go, counts.current);
  const tools = useTools(address, go, library);
  const pulling = useJob<PullSummary>(refresh);
  const pull = (automatic: boolean) => pulling.start((options) => host('pull', { automatic }, options));
  const [showsKeys, setShowsKeys] = useState(false);
  const [showsMenu, setShowsMenu] = useState(false);
  const place = hrefOf({ ...address, query: '' });

  useEffect(() => void (canPull && hasRows && pull(true)), [canPull && hasRows]);
  useEffect(() => leftDrafts().forEach(changes.save), []);
  useLayoutEffect(() => {
    document.title = `${titleOf(address)} · Mailmarks`;
    setShowsMenu(false);
  }, [place]);
  const undo = ({ repeat }: KeyboardEvent) => repeat || changes.undo();
  useKeys({ '?': () => setShowsKeys(true), z: undo, 'Mod+z': undo });

  function openTool(name: ToolName): void {
    if (address.view === 'duplicates' || address.view === 'removed') go({ view: 'all' });
    tools.open(name);
    setShowsMenu(false);
  }
  const onShown = (): void => setHasRows(true);
  // Typing does not draw it again.
  const sidebar = useMemo(() => <Sidebar {...{ address, go }} counts={counts.current} />, [place, counts.current]);

  return (
    <div class="library">
      <header>
        <ToolButton
          class="menu"
          icon="menu"
          label="Folders and tags"
          isBare
          aria-expanded={showsMenu}
          onClick={() => setShowsMenu(!showsMenu)}
        />
        <Brand />
        <SearchField {...{ address, go }} />
        {canPull && (
          <ToolButton
            class="end"
            icon="pull"
            label={pulling.busy ? 'Pulling…' : 'Pull from the mailbox'}
            disabled={pulling.busy}
            onClick={() => pull(false)}
          />
        )}
        <ToolButton class="keys" icon="keys" label="Keys" isBare onClick={() => setShowsKeys(true)} />
      </header>
      <aside class={showsMenu ? 'open' : undefined}>
        {sidebar}
        <ToolLinks tools={tools} onOpen={openTool} />
      </aside>
      <main onPointerDown={() => setShowsMenu(false)}>
        <ProblemNote problem={library.problem ?? pulling.problem ?? loaded.problem} />
        <Notices notices={pulling.result?.notices ?? []} />
        {held > 0 && tools.name !== 'held' && (
          <div class="note row">
            <span class="grow">
              {counted(held, 'message')} that may be yours {held === 1 ? 'waits' : 'wait'} to be adopted.
            </span>
            <Button onClick={() => openTool('held')}>Review</Button>
          </div>
        )}
        {address.view === 'duplicates' ? (
          <Duplicates {...{ address, go, revision, commands, onShown }} />
        ) : (
          <Bookmarks
            {...{ address, go, library, commands, onShown }}
            isPulling={pulling.busy}
            tool={tools.card}
            onCloseTool={() => tools.open()}
          />
        )}
        <Toast news={changes.news} onClose={() => changes.tell()} />
      </main>
      {dialog}
      {showsKeys && <KeysDialog onClose={() => setShowsKeys(false)} />}
    </div>
  );
}

showPage(<Library />);
