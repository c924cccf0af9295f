import type { VNode } from 'preact';
import { Dialog } from './parts/dialog.tsx';

const KEYS: [keys: string, does: string][] = [
  ['/', 'Search'],
  ['↑ ↓ k j', 'Go through the list'],
  ['Enter', 'Open the page'],
  ['e', 'Edit its title, tags and note'],
  ['Esc', 'Save, and go back to the list'],
  ['x Space', 'Select it'],
  ['Shift+↑ Shift+↓', 'Select several'],
  ['Ctrl+A', 'Select all that match'],
  ['t', 'Tag'],
  ['m', 'Move to a folder'],
  ['r', 'Read later, or mark read'],
  ['Delete', 'Remove'],
  ['z Ctrl+Z', 'Undo'],
  ['?', 'This list'],
];

export function KeysDialog({ onClose }: { onClose(): void }): VNode {
  return (
    <Dialog title="Keys" onClose={onClose}>
      <dl class="pairs">
        {KEYS.flatMap(([keys, does]) => [
          <dt key={keys}>
            {keys.split(' ').map((key) => (
              <kbd key={key}>{key}</kbd>
            ))}
          </dt>,
          <dd key={does}>{does}</dd>,
        ])}
      </dl>
      <p class="muted">To search from the address bar, type mm and a space.</p>
    </Dialog>
  );
}
