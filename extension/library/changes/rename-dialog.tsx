import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { tagKey, withoutHash } from '../../../native-host/protocol/bookmark.ts';
import type { TagCount } from '../../../native-host/protocol/library.ts';
import { counted } from '../../../native-host/protocol/wording.ts';
import { Field } from '../../ui/controls.tsx';
import { Dialog } from '../parts/dialog.tsx';

interface Props {
  from: string;
  tags: readonly TagCount[];
  onRename(to: string, isMerge: boolean): void;
  onClose(): void;
}

export function RenameDialog({ from, tags, onRename, onClose }: Props): VNode {
  const [typed, setTyped] = useState(from);
  const to = (typed === from ? from : withoutHash(typed)).replace(/\s+/g, ' ').trim();
  const other = tags.find(({ tag }) => tagKey(tag) === tagKey(to) && tagKey(tag) !== tagKey(from));
  const action = {
    label: other ? 'Merge' : 'Rename',
    isReady: to !== '' && to !== from,
    run: () => onRename(to, other !== undefined),
  };
  const hint = other
    ? `#${other.tag} is on ${counted(other.count, 'bookmark')} already. The two become one tag.`
    : 'It changes in the whole library. Give the name of another tag to merge the two.';
  return (
    <Dialog title={`Rename #${from}`} action={action} onClose={onClose}>
      <Field label="New name" value={typed} onValue={setTyped} hint={hint} />
    </Dialog>
  );
}
