import type { VNode } from 'preact';
import { grouped } from '../../../native-host/protocol/wording.ts';
import type { Commands } from '../changes/commands.tsx';
import { ToolButton } from '../parts/tool-button.tsx';
import type { Picking } from './picking.ts';

export function BulkActions(props: { picking: Picking; commands: Commands; isRemoved: boolean }): VNode {
  const { picking, commands, isRemoved } = props;
  return (
    <>
      <p class="picked" role="status">
        {grouped(picking.count)} selected
      </p>
      {isRemoved ? (
        <ToolButton icon="back" label="Bring back" onClick={() => commands.bringBack(picking)} />
      ) : (
        <>
          <ToolButton icon="tag" label="Tag…" onClick={() => commands.tag(picking)} />
          <ToolButton icon="folder" label="Move…" onClick={() => commands.move(picking)} />
          <ToolButton icon="later" label="Read later" onClick={() => commands.setReadLater(picking, true)} />
          <ToolButton icon="read" label="Mark read" onClick={() => commands.setReadLater(picking, false)} />
          <ToolButton icon="open" label="Open" onClick={() => commands.open(picking)} />
          <ToolButton icon="removed" label="Remove" onClick={() => commands.remove(picking)} />
        </>
      )}
    </>
  );
}
