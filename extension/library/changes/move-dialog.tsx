import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { FolderCount } from '../../../native-host/protocol/library.ts';
import { formatFolder, parseFolder } from '../../../native-host/protocol/lists.ts';
import { counted } from '../../../native-host/protocol/wording.ts';
import { Field } from '../../ui/controls.tsx';
import { Dialog } from '../parts/dialog.tsx';

const SHOWN = 100;

const pathsOf = (folders: readonly FolderCount[], above: string[] = []): string[][] =>
  folders.flatMap(({ name, children }) => [[...above, name], ...pathsOf(children, [...above, name])]);

interface Props {
  count: number;
  folders: readonly FolderCount[];
  onMove(folder: string[]): void;
  onClose(): void;
}

/** Typing narrows the folders, and names a new one. */
export function MoveDialog({ count, folders, onMove, onClose }: Props): VNode {
  const [typed, setTyped] = useState('');
  const [picked, setPicked] = useState<string>();
  const all = useMemo(
    () => pathsOf(folders).map((path) => ({ path, name: formatFolder(path), isNew: false })),
    [folders],
  );
  const path = parseFolder(typed).filter(Boolean);
  const name = formatFolder(path);
  const found = all.filter((each) => each.name.toLowerCase().includes(name.toLowerCase()));
  const same = all.filter((each) => each.name === name);
  const choices = [
    ...new Set([...same, ...found.slice(0, SHOWN)]),
    ...(name && same.length === 0 ? [{ path, name, isNew: true }] : []),
  ];
  const chosen = choices.find((each) => each.name === picked) ?? (name ? choices[0] : undefined);
  const action = { label: 'Move', isReady: chosen !== undefined, run: () => chosen && onMove(chosen.path) };

  function onValue(value: string): void {
    setTyped(value);
    setPicked(undefined);
  }
  return (
    <Dialog title={`Move ${counted(count, 'bookmark')}`} action={action} onClose={onClose}>
      <Field label="Find or name a folder" placeholder="Toolbar / Recipes" value={typed} onValue={onValue} />
      <div class="folder-choices" role="radiogroup" aria-label="Folder">
        {choices.map((each) => (
          <label key={each.name} class="check">
            <input type="radio" name="folder" checked={each === chosen} onChange={() => setPicked(each.name)} />
            <span>{each.isNew ? `New folder “${each.name}”` : each.name}</span>
          </label>
        ))}
        {found.length > SHOWN && <small>Type to find the others.</small>}
      </div>
    </Dialog>
  );
}
