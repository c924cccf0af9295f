import type { ComponentChildren, VNode } from 'preact';
import { isOpenable } from '../../../native-host/protocol/bookmark.ts';

/** Only text, where the address is not one that may be opened. */
export function PageLink(props: { url: string; tabIndex?: number; children: ComponentChildren }): VNode {
  const { url, tabIndex, children } = props;
  if (!isOpenable(url)) return <span>{children}</span>;
  return (
    <a href={url} target="_blank" rel="noreferrer" tabIndex={tabIndex}>
      {children}
    </a>
  );
}
