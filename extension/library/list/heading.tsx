import type { VNode } from 'preact';
import type { Order } from '../../../native-host/protocol/bookmark.ts';
import { counted } from '../../../native-host/protocol/wording.ts';
import { Button } from '../../ui/controls.tsx';
import { type Address, type Go, titleOf } from '../address.ts';

const ORDER_NAMES: Record<Order, string> = {
  newest: 'Newest first',
  oldest: 'Oldest first',
  title: 'By title',
  site: 'By site',
  own: 'My own order',
};

interface Props {
  address: Address;
  go: Go;
  total?: number;
  onRename(tag: string): void;
}

/** Says what the list shows, and in which order. */
export function Heading({ address, go, total, onRename }: Props): VNode {
  const { view, query, tags, sort } = address;
  const usual = query.trim() ? 'Best match' : view === 'removed' ? 'Last removed' : ORDER_NAMES.newest;
  const orders = Object.entries(ORDER_NAMES).filter(([order, name]) => name !== usual || order === sort);
  return (
    <>
      <h2 class="clip">{titleOf(address)}</h2>
      {tags.map((tag) => (
        <span key={tag} class="chip">
          <span class="clip">#{tag}</span>
          <button
            type="button"
            aria-label={`Stop filtering by ${tag}`}
            onClick={() => go({ tags: tags.filter((each) => each !== tag) })}
          >
            ×
          </button>
        </span>
      ))}
      {tags.length === 1 && view !== 'removed' && (
        <Button class="link" aria-label="Rename this tag…" onClick={() => onRename(tags[0] ?? '')}>
          Rename…
        </Button>
      )}
      <p class="muted count" role="status">
        {total ? counted(total, 'bookmark') : ''}
      </p>
      <select
        aria-label="Order"
        value={sort ?? ''}
        onChange={({ currentTarget }) => go({ sort: (currentTarget.value as Order) || undefined })}
      >
        {sort && ORDER_NAMES[sort] === usual ? null : <option value="">{usual}</option>}
        {orders.map(([order, name]) => (
          <option key={order} value={order}>
            {name}
          </option>
        ))}
      </select>
    </>
  );
}
