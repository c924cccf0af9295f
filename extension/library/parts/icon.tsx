import type { VNode } from 'preact';

const PATHS = {
  all: 'M4 2h8v12l-4-3-4 3z',
  later: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2zM8 5v3.2l2 1.3',
  duplicates: 'M6 6h8v8H6zM10 4V2H2v8h2',
  removed: 'M2.5 4h11M6 4V2h4v2M4 4l.6 10h6.8L12 4',
  folder: 'M2 3.5h4L7.5 5H14v8H2z',
  tag: 'M2 2h6l6 6-6 6-6-6zM5.2 5.2h.01',
  read: 'M3 8.5l3.5 3.5L13 4.5',
  open: 'M9 2.5h4.5V7M13.5 2.5L7.5 8.5M12 10v3.5H2.5V4H6',
  back: 'M5.5 3L2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7',
  pull: 'M13.5 8a5.5 5.5 0 1 1-1.7-4M12.5 1.5v3h-3',
  keys: 'M1.5 4h13v8h-13zM5 9.5h6M4.5 6.7h.01M8 6.7h.01M11.5 6.7h.01',
  menu: 'M2 4h12M2 8h12M2 12h12',
  close: 'M4 4l8 8M12 4l-8 8',
  unfold: 'M6 4l4 4-4 4',
};
export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
