import type { JSX, VNode } from 'preact';
import { type Address, type Go, hrefOf } from '../address.ts';

type Props = Omit<JSX.IntrinsicElements['a'], 'href' | 'role'> & { to: Address; go: Go };

/** A link within the library. With a modifier key it is the browser's, as for a new tab. */
export function AddressLink({ to, go, ...props }: Props): VNode {
  function onClick(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(to);
  }
  return <a {...props} href={hrefOf(to)} onClick={onClick} />;
}
