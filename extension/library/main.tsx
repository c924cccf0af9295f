import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { CheckSummary } from '../../native-host/protocol/links.ts';
import { parseFolder } from '../../native-host/protocol/lists.ts';
import type { PullSummary } from '../../native-host/protocol/results.ts';
import { counted, grouped } from '../../native-host/protocol/wording.ts';
import { pageUrl } from '../shared/pages.ts';
import { Brand, Button, Notices, ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';
import { host } from '../ui/host.ts';
import { useJob } from '../ui/job.tsx';
import { useSearch } from '../ui/results.tsx';
import { Entry } from './entry.tsx';
import { Export } from './export.tsx';
import { Held } from './held.tsx';
import { CheckLinks } from './links.tsx';
import { Restore } from './restore.tsx';

function Filter(props: {
  label: string;
  all: string;
  names?: [string, number][];
  value: string;
  onValue(name: string): void;
}): VNode {
  return (
    <select
      aria-label={props.label}
      value={props.value}
      onChange={({ currentTarget }) => props.onValue(currentTarget.value)}
    >
      <option value="">{props.all}</option>
      {props.names?.map(([name, count]) => (
        <option key={name} value={name}>
          {name} ({grouped(count)})
        </option>
      ))}
    </select>
  );
}

function Library(): VNode {
  const [query, onQuery] = useState(new URLSearchParams(location.search).get('q') ?? '');
  const [folder, setFolder] = useState('');
  const [tag, setTag] = useState('');
  const [pane, setPane] = useState<'restore' | 'export' | 'held' | 'links'>();
  const status = useLoaded(() => host('status', {}), { everyMs: 3000 });
  const { entries, held = 0, canPull } = status.value?.library ?? {};
  const [changes, setChanges] = useState(0);
  const version = `${entries} ${changes}`;
  const selection = { query, folder: folder ? parseFolder(folder) : undefined, tag: tag || undefined };
  const search = useSearch({ selection, onQuery, version });
  const filters = useLoaded(() => host('library.filters', {}), { key: version }).value;
  const refresh = (): Promise<void> => status.reload().then(() => setChanges((count) => count + 1));
  const pulling = useJob<PullSummary>(refresh);
  const checking = useJob<CheckSummary>(refresh);
  const pull = (automatic: boolean) => pulling.start((options) => host('pull', { automatic }, options));
  const onClose = (): void => setPane(undefined);

  useEffect(() => void (canPull && pull(true)), [canPull]);

  return (
    <div class="library">
      <header class="row">
        <Brand />
        {canPull && (
          <Button disabled={pulling.busy} onClick={() => pull(false)}>
            {pulling.busy ? 'Pulling…' : 'Pull from the mailbox'}
          </Button>
        )}
        <Button onClick={() => setPane('links')}>{checking.busy ? 'Checking links…' : 'Check links…'}</Button>
        <Button onClick={() => setPane('restore')}>Restore…</Button>
        <Button onClick={() => setPane('export')}>Export…</Button>
        <a href={pageUrl('options')}>Options</a>
      </header>
      <main>
        <div class="filters">
          {search.field}
          <Filter label="Folder" all="All folders" names={filters?.folders} value={folder} onValue={setFolder} />
          <Filter label="Tag" all="All tags" names={filters?.tags} value={tag} onValue={setTag} />
        </div>
        <ProblemNote problem={search.problem ?? pulling.problem} />
        <Notices notices={pulling.result?.notices ?? []} />
        {held > 0 && pane !== 'held' && (
          <div class="note row">
            <span class="grow">
              {counted(held, 'message')} that may be yours {held === 1 ? 'waits' : 'wait'} to be adopted.
            </span>
            <Button onClick={() => setPane('held')}>Review</Button>
          </div>
        )}
        <div class="panes">
          <div class="card listing">
            <p class="muted" role="status">
              {entries === 0
                ? emptyText(pulling.busy)
                : search.total === 0
                  ? 'Nothing matches.'
                  : search.total && counted(search.total, 'bookmark')}
            </p>
            {search.list}
          </div>
          {pane === 'restore' && <Restore key={JSON.stringify(selection)} selection={selection} onClose={onClose} />}
          {pane === 'export' && <Export selection={selection} count={search.total ?? 0} onClose={onClose} />}
          {pane === 'held' && <Held count={held} onChange={refresh} onClose={onClose} />}
          {pane === 'links' && (
            <CheckLinks
              job={checking}
              selection={selection}
              count={search.total ?? 0}
              onQuery={onQuery}
              onClose={onClose}
            />
          )}
          {!pane && (
            <Entry key={search.current?.url} bookmark={search.current} canRemove={canPull} onChange={refresh} />
          )}
        </div>
      </main>
    </div>
  );
}

function emptyText(isPulling: boolean): string {
  return isPulling
    ? 'Reading the mailbox…'
    : 'The library is empty. Sync this browser’s bookmarks, or add the account that has them in the options.';
}

render(<Library />, document.body);
