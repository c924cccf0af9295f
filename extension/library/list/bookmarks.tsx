import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { tagKey } from '../../../native-host/protocol/bookmark.ts';
import { ProblemNote } from '../../ui/controls.tsx';
import { type Address, type Go, selectionAt } from '../address.ts';
import type { Commands } from '../changes/commands.tsx';
import { Entry } from '../entry/entry.tsx';
import { focusOn, useKeys } from '../keys.ts';
import type { LibraryState } from '../library-state.ts';
import { ToolButton } from '../parts/tool-button.tsx';
import { BulkActions } from './bulk-actions.tsx';
import { useCursor } from './cursor.ts';
import { Empty } from './empty.tsx';
import { Heading } from './heading.tsx';
import { List } from './list.tsx';
import { type Target, targetOf, usePicking } from './picking.ts';
import { useRows } from './rows.ts';

interface Props {
  address: Address;
  go: Go;
  library: LibraryState;
  commands: Commands;
  isPulling: boolean;
  /** Takes the place of the entry's details, given how many are listed. */
  tool?: (total: number) => ComponentChildren;
  onCloseTool(): void;
  onShown(): void;
}

/** The list with its toolbar, and beside it the details of one entry. */
export function Bookmarks({ address, go, library, commands, isPulling, tool, onCloseTool, onShown }: Props): VNode {
  const selection = selectionAt(address);
  const [rows, onScroll] = useRows(selection, library.revision);
  const { total = 0 } = rows;
  const cursor = useCursor(rows, library.revision);
  const picking = usePicking(selection, total);
  // In a narrow window the details cover the list, and so wait to be asked for.
  const [isOpen, setOpen] = useState(false);
  const [edits, setEdits] = useState(0);
  const { hit } = cursor;
  const isRemoved = address.view === 'removed';

  useEffect(() => void (rows.asked && onShown()), [rows.asked === undefined]);
  useLayoutEffect(() => picking.setAll(false), [commands.started]);
  useLayoutEffect(() => setOpen(false), [rows.asked]);
  useLayoutEffect(() => void (edits > 0 && document.querySelector<HTMLElement>('.details input')?.focus()), [edits]);

  function show(): void {
    onCloseTool();
    setOpen(true);
  }
  function close(): void {
    if (hit) commands.save(hit.url);
    setOpen(false);
    focusOn('hits');
  }
  function onTag(tag: string): void {
    if (!address.tags.map(tagKey).includes(tagKey(tag))) go({ tags: [...address.tags, tag] });
  }
  const withTarget = (command: (target: Target) => void) => (event: KeyboardEvent) => {
    const target = picking.count > 0 ? picking : hit && targetOf(hit.url);
    if (target && !isRemoved && !event.repeat) command(target);
  };

  useKeys({
    e() {
      show();
      setEdits(edits + 1);
    },
    t: withTarget(commands.tag),
    m: withTarget(commands.move),
    r: withTarget((target) => commands.setReadLater(target, !hit?.readLater)),
    Delete: withTarget(commands.remove),
    Escape({ target }) {
      if ((target as Element).matches('#hits, body, .toolbar *')) picking.setAll(false);
      close();
    },
  });

  return (
    <div class="bookmarks card">
      <div class="toolbar">
        <input
          type="checkbox"
          aria-label="Select all that match"
          title="Select all that match"
          disabled={total === 0}
          checked={picking.count > 0}
          indeterminate={picking.count > 0 && picking.count < total}
          onChange={() => picking.setAll(picking.count < total)}
        />
        {picking.count > 0 ? (
          <>
            <BulkActions {...{ picking, commands, isRemoved }} />
            <ToolButton class="end" icon="close" label="Select none" isBare onClick={() => picking.setAll(false)} />
          </>
        ) : (
          <Heading {...{ address, go }} total={rows.total} onRename={commands.renameTag} />
        )}
      </div>
      <div class="listing">
        <ProblemNote problem={library.problem ? undefined : rows.problem} />
        <List {...{ selection, rows, cursor, picking, onScroll, onTag }} onShow={show} />
        {rows.total === 0 && <Empty {...{ address, go, isPulling }} />}
      </div>
      {(tool || hit) && (
        <div class={tool || isOpen ? 'details open' : 'details'}>
          {!tool && <ToolButton class="dismiss" icon="close" label="Back to the list" isBare onClick={close} />}
          {tool ? tool(total) : hit && <Entry key={hit.url} {...{ hit, go, commands }} onChange={library.refresh} />}
        </div>
      )}
    </div>
  );
}
