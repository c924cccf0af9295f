import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { FolderCount } from '../../../native-host/protocol/library.ts';
import { grouped } from '../../../native-host/protocol/wording.ts';
import { Button } from '../../ui/controls.tsx';
import { withAll } from '../parts/sets.ts';
import { ToolButton } from '../parts/tool-button.tsx';
import { type Navigation, Place } from './place.tsx';

const STORED = 'unfolded folders';
const SHOWN = 30;
const FEW = 12;

const keyOf = (path: readonly string[]): string => JSON.stringify(path);

/** As the user left them. The first time, the roots are unfolded if that leaves the tags in view. */
function unfoldedAtFirst(roots: readonly FolderCount[]): Set<string> {
  const isSmall = roots.flatMap(({ children }) => children).length <= FEW;
  const usual = isSmall ? roots.map(({ name }) => keyOf([name])) : [];
  return new Set<string>(JSON.parse(localStorage.getItem(STORED) ?? 'null') ?? usual);
}

export function FolderTree({ folders, ...navigation }: Navigation & { folders: FolderCount[] }): VNode {
  const [unfolded, setUnfolded] = useState(() => unfoldedAtFirst(folders));
  const [whole, setWhole] = useState(new Set<string>());
  const current = navigation.address.folder;

  function remember(keys: Set<string>): void {
    localStorage.setItem(STORED, JSON.stringify([...keys]));
    setUnfolded(keys);
  }
  useLayoutEffect(() => {
    if (current.length > 0)
      remember(
        withAll(
          unfolded,
          current.map((_, at) => keyOf(current.slice(0, at + 1))),
        ),
      );
  }, [keyOf(current)]);

  function branch({ name, count, children }: FolderCount, above: string[]): VNode {
    const folder = [...above, name];
    const isOpen = unfolded.has(keyOf(folder));
    const label = name || 'Untitled';
    return (
      <li key={name}>
        <div class="branch">
          {children.length > 0 && (
            <ToolButton
              icon="unfold"
              label={`Folders in ${label}`}
              isBare
              aria-expanded={isOpen}
              onClick={() => remember(withAll(unfolded, [keyOf(folder)], !isOpen))}
            />
          )}
          <Place
            {...navigation}
            to={{ folder }}
            name={label}
            count={count}
            isCurrent={keyOf(folder) === keyOf(current)}
          />
        </div>
        {isOpen && children.length > 0 && level(children, folder)}
      </li>
    );
  }

  function level(all: FolderCount[], above: string[]): VNode {
    const shown = whole.has(keyOf(above))
      ? all
      : all.filter(({ name }, at) => at < SHOWN || name === current[above.length]);
    return (
      <ul>
        {shown.map((folder) => branch(folder, above))}
        {shown.length < all.length && (
          <li>
            <Button class="link more" onClick={() => setWhole(withAll(whole, [keyOf(above)]))}>
              {grouped(all.length - shown.length)} more
            </Button>
          </li>
        )}
      </ul>
    );
  }
  return level(folders, []);
}
