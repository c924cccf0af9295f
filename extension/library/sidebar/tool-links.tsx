import type { VNode } from 'preact';
import { pageUrl } from '../../shared/pages.ts';
import { askForIcons, canAskForIcons } from '../../shared/site-icons.ts';
import { Button } from '../../ui/controls.tsx';
import { useLoaded } from '../../ui/hooks.ts';
import type { ToolName, Tools } from '../tools/tools.tsx';

export function ToolLinks({ tools, onOpen }: { tools: Tools; onOpen(name: ToolName): void }): VNode {
  const { value: offersIcons } = useLoaded(canAskForIcons);
  const link = (name: ToolName, label: string) => (
    <Button class="quiet" onClick={() => onOpen(name)}>
      {label}
    </Button>
  );
  return (
    <div class="tool-links">
      {link('restore', tools.isRestoring ? 'Restoring…' : 'Restore…')}
      {link('links', tools.isChecking ? 'Checking links…' : 'Check links…')}
      {link('export', 'Export…')}
      <a class="quiet" href={pageUrl('options')}>
        Options
      </a>
      {offersIcons && (
        <Button
          class="quiet wide"
          title="From the browser’s own store. No site is contacted."
          onClick={() => askForIcons().then((isGranted) => isGranted && location.reload())}
        >
          Show site icons…
        </Button>
      )}
    </div>
  );
}
