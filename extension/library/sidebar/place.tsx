import type { VNode } from 'preact';
import { grouped } from '../../../native-host/protocol/wording.ts';
import { type Address, EVERYTHING, type Go } from '../address.ts';
import { AddressLink } from '../parts/address-link.tsx';
import { Icon, type IconName } from '../parts/icon.tsx';

/** Where the page is, and how to leave. */
export interface Navigation {
  address: Address;
  go: Go;
}

interface Props extends Navigation {
  to: Partial<Address>;
  name: string;
  icon?: IconName;
  count?: number;
  isCurrent: boolean;
}

/** It drops the query and the other filters, so that the list shows as many as it counts. */
export function Place({ address, go, to, name, icon, count, isCurrent }: Props): VNode {
  return (
    <AddressLink
      class="place"
      to={{ ...EVERYTHING, sort: address.sort, ...to }}
      go={go}
      aria-current={isCurrent ? 'page' : undefined}
    >
      {icon && <Icon name={icon} />}
      <span class="clip grow" title={name}>
        {name}
      </span>{' '}
      {Boolean(count) && <small>{grouped(count ?? 0)}</small>}
    </AddressLink>
  );
}
