import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { Button, Notices, ProblemNote } from '../../ui/controls.tsx';
import { ToolButton } from '../parts/tool-button.tsx';
import type { News } from './changes.ts';

const SHOWN_MS = 4000;

/** Plain good news goes by itself. What offers something, or went wrong, stays. */
export function Toast({ news, onClose }: { news?: News; onClose(): void }): VNode {
  const { text, isBusy, notices = [], problem, action } = news ?? {};
  useEffect(() => {
    if (!news || isBusy || problem || action || notices.length > 0) return;
    const timer = setTimeout(onClose, SHOWN_MS);
    return () => clearTimeout(timer);
  }, [news]);
  return (
    <div class={news && `toast ${isBusy ? 'busy' : ''}`}>
      <div class="stack">
        <p role="status">{text}</p>
        <ProblemNote problem={problem} />
        <Notices notices={notices} />
      </div>
      {action && <Button onClick={action.run}>{action.label}</Button>}
      {news && !isBusy && <ToolButton icon="close" label="Dismiss" isBare onClick={onClose} />}
    </div>
  );
}
