import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Edit } from '../../../native-host/protocol/library.ts';
import { counted } from '../../../native-host/protocol/wording.ts';
import { allTags, type TypedTags } from '../../ui/draft.ts';
import { TagInput } from '../../ui/tag-input.tsx';
import { Dialog } from '../parts/dialog.tsx';

const NONE: TypedTags = { tags: [], typed: '' };

export function TagDialog(props: { count: number; onEdit(edit: Edit): void; onClose(): void }): VNode {
  const [added, setAdded] = useState(NONE);
  const [removed, setRemoved] = useState(NONE);
  const [addTags, removeTags] = [allTags(added), allTags(removed)];
  const action = {
    label: 'Change tags',
    isReady: addTags.length + removeTags.length > 0,
    run: () => props.onEdit({ addTags, removeTags }),
  };
  return (
    <Dialog title={`Tag ${counted(props.count, 'bookmark')}`} action={action} onClose={props.onClose}>
      <TagInput label="Add tags" value={added} onValue={setAdded} />
      <TagInput label="Take tags away" value={removed} onValue={setRemoved} />
    </Dialog>
  );
}
