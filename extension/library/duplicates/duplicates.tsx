import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { counted } from '../../../native-host/protocol/wording.ts';
import { Button, ProblemNote } from '../../ui/controls.tsx';
import { useLoaded } from '../../ui/hooks.ts';
import { host } from '../../ui/host.ts';
import { type Address, type Go, VIEWS } from '../address.ts';
import type { Commands } from '../changes/commands.tsx';
import { Empty } from '../list/empty.tsx';
import { Group } from './group.tsx';

const PAGE = 25;

interface Props {
  address: Address;
  go: Go;
  revision: number;
  commands: Commands;
  onShown(): void;
}

export function Duplicates({ address, go, revision, commands, onShown }: Props): VNode {
  const [offset, setOffset] = useState(0);
  const load = async () => ({ first: offset, ...(await host('library.duplicates', { offset, limit: PAGE })) });
  const { value, problem } = useLoaded(load, { key: `${revision} ${offset}` });
  const { total = 0, first = 0, groups = [] } = value ?? {};
  useEffect(onShown, []);
  useEffect(() => void (groups.length === 0 && setOffset(0)), [value]);
  return (
    <div class="duplicates card">
      <div class="toolbar">
        <h2>{VIEWS.duplicates}</h2>
        <p class="muted count" role="status">
          {total > 0 && `${counted(total, 'page')} saved more than once`}
        </p>
        {first > 0 && (
          <Button data-repeats onClick={() => setOffset(Math.max(0, first - PAGE))}>
            Previous
          </Button>
        )}
        {first + groups.length < total && (
          <Button data-repeats onClick={() => setOffset(first + groups.length)}>
            Next
          </Button>
        )}
      </div>
      <div key={first} class="groups stack">
        <ProblemNote problem={problem} />
        {value?.total === 0 && <Empty {...{ address, go }} />}
        {total > 0 && (
          <p class="muted">
            The one that you choose gains the others’ tags, notes and folders. The others go to Removed.
          </p>
        )}
        <ul class="list">
          {groups.map((entries) => (
            <Group key={entries[0]?.url} entries={entries} onMerge={commands.merge} />
          ))}
        </ul>
      </div>
    </div>
  );
}
