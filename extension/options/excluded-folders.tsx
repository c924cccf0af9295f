import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { folderMatcher, formatFolder } from '../../native-host/protocol/lists.ts';
import { grouped } from '../../native-host/protocol/wording.ts';
import { notePickedFolders } from '../shared/picked-folders.ts';
import { allFolders, type Folder } from '../shared/tree.ts';
import { Button, Card, Field, ProblemNote } from '../ui/controls.tsx';
import { useLoaded } from '../ui/hooks.ts';

interface Rules {
  rules: string[];
  onRules(rules: string[]): void;
}

const ruleFor = ({ path }: Folder): string => formatFolder(path);
const isSame = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase();
const flattened = (folders: Folder[]): Folder[] => folders.flatMap((each) => [each, ...flattened(each.children)]);

function Branch({ folder, rules, onRules }: Rules & { folder: Folder }): VNode {
  const { id, path, count, children } = folder;
  const isExcluded = folderMatcher(rules);
  const [isOpen, setOpen] = useState(
    () => !isExcluded(path) && (path.length === 1 || flattened(children).some((each) => isExcluded(each.path))),
  );
  const name = path.at(-1) || '(no name)';
  const others = rules.filter((rule) => !isSame(rule, ruleFor(folder)));
  const otherRule = others.find((rule) => folderMatcher([rule])(path));

  function pick(isPicked: boolean): void {
    if (isPicked) notePickedFolders({ [id]: { rule: ruleFor(folder), dateAdded: folder.dateAdded } });
    onRules(isPicked ? [...others, ruleFor(folder)] : others);
  }

  return (
    <li>
      <div class="branch">
        {children.length > 0 && (
          <button
            type="button"
            aria-label={`Folders in ${name}`}
            aria-expanded={isOpen}
            onClick={() => setOpen(!isOpen)}
          />
        )}
        <label class="check">
          <input
            type="checkbox"
            checked={isExcluded(path)}
            disabled={otherRule !== undefined || !path.at(-1)}
            onChange={({ currentTarget }) => pick(currentTarget.checked)}
          />
          <span>{name}</span>
        </label>
        <small class="grow">{otherRule && !isExcluded(path.slice(0, -1)) && `by the rule “${otherRule}”`}</small>
        <small>{grouped(count)}</small>
      </div>
      {isOpen && (
        <ul>
          {children.map((child) => (
            <Branch key={child.id} folder={child} rules={rules} onRules={onRules} />
          ))}
        </ul>
      )}
    </li>
  );
}

/** `typed` is a rule that is being written, and is saved with the others. */
export function ExcludedFolders(props: Rules & { typed: string; onTyped(rule: string): void }): VNode {
  const { rules, onRules, typed, onTyped } = props;
  const { value: roots, problem, reload } = useLoaded(allFolders);
  useOnReturn(reload);
  const inTree = new Set(flattened(roots ?? []).map((folder) => ruleFor(folder).toLowerCase()));
  const others = roots ? rules.filter((rule) => !inTree.has(rule.toLowerCase())) : [];
  return (
    <Card title="Excluded folders">
      <p class="muted">
        Bookmarks in a ticked folder are not mailed. Those that were sent already stay in your mailbox.
      </p>
      <ProblemNote problem={problem} />
      <ul class="tree scrolling" aria-label="This browser’s folders">
        {roots?.map((folder) => (
          <Branch key={folder.id} folder={folder} rules={rules} onRules={onRules} />
        ))}
      </ul>
      <ul class="list" aria-label="Other rules">
        {others.map((rule) => (
          <li key={rule} class="row">
            <span class="grow">{rule}</span>
            <Button
              class="link"
              aria-label={`Remove the rule ${rule}`}
              onClick={() => onRules(rules.filter((each) => each !== rule))}
            >
              Remove
            </Button>
          </li>
        ))}
      </ul>
      <Field
        label="Also exclude by name"
        value={typed}
        onValue={onTyped}
        hint="A name, or a path such as Work / Private. It holds at any depth, in every browser and imported file."
      />
    </Card>
  );
}

/** Folders are changed in another tab or window, so coming back is the time to read them again. */
function useOnReturn(reload: () => void): void {
  useEffect(() => {
    addEventListener('focus', reload);
    return () => removeEventListener('focus', reload);
  }, [reload]);
}
