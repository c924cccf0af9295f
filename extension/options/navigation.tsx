import type { VNode } from 'preact';
import { pageUrl } from '../shared/pages.ts';
import { GROUPS } from './sections.ts';

export function GroupLinks({ current }: { current: string }): VNode {
  return (
    <nav class="groups" aria-label="Main">
      {GROUPS.map(({ title, purpose, sections }) => (
        <a
          key={title}
          href={`#${Object.keys(sections)[0]}`}
          class={purpose && 'job'}
          aria-current={current in sections ? 'true' : undefined}
        >
          {title}
          {purpose && <small>{purpose}</small>}
        </a>
      ))}
      <a href={pageUrl('library')}>Library</a>
    </nav>
  );
}

export function SectionLinks({ current }: { current: string }): VNode | null {
  const group = GROUPS.find(({ sections }) => current in sections);
  const sections = Object.entries(group?.sections ?? {});
  if (sections.length < 2) return null;
  return (
    <nav class="sections" aria-label={group?.title}>
      {sections.map(([id, [title]]) => (
        <a key={id} href={`#${id}`} aria-current={id === current ? 'page' : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}
