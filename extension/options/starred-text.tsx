import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { keepsStarredText, setStarredText } from '../shared/starred-text.ts';
import { Check, ProblemNote } from '../ui/controls.tsx';
import { useAction, useLoaded } from '../ui/hooks.ts';

/** Unlike the other settings it takes effect at once, since the browser asks for its permission only on a click. */
export function StarredText(): VNode {
  const { value: isOn = false, reload } = useLoaded(keepsStarredText);
  const [isWanted, setWanted] = useState<boolean>();
  const { run, busy, problem } = useAction();

  function change(wanted: boolean): void {
    setWanted(wanted);
    run(() => setStarredText(wanted).finally(reload));
  }

  return (
    <div class="field">
      <Check checked={busy ? isWanted === true : isOn} onValue={change}>
        Also of pages that I bookmark with this browser’s star
      </Check>
      <small>
        {isWanted && !busy && !isOn
          ? 'The browser did not get your permission to read sites, so this stays off.'
          : 'The browser asks whether Mailmarks may read sites. It reads only a page that you have just starred.'}
      </small>
      <ProblemNote problem={problem} />
    </div>
  );
}
