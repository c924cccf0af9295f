import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CheckSummary } from '../../../native-host/protocol/links.ts';
import { useJob } from '../../ui/job.tsx';
import { type Address, EVERYTHING, type Go, selectionAt } from '../address.ts';
import type { LibraryState } from '../library-state.ts';
import { CheckLinks } from './check-links.tsx';
import { Export } from './export.tsx';
import { Held } from './held.tsx';
import { Restore, type RestoreJob } from './restore.tsx';

export type ToolName = 'restore' | 'export' | 'held' | 'links';

export interface Tools {
  name?: ToolName;
  open(name?: ToolName): void;
  /** The open one, given how many entries are listed. */
  card?: (count: number) => VNode;
  isChecking: boolean;
  isRestoring: boolean;
}

/** The cards that work on all that is listed. Their jobs live here, and go on while a card is closed. */
export function useTools(address: Address, go: Go, library: LibraryState): Tools {
  const [name, open] = useState<ToolName>();
  const checking = useJob<CheckSummary>(library.refresh);
  const restoring: RestoreJob = useJob();
  const selection = selectionAt(address);
  const onClose = (): void => open(undefined);
  const cards = {
    restore: () => <Restore key={JSON.stringify(selection)} job={restoring} {...{ selection, onClose }} />,
    export: (count: number) => <Export {...{ selection, count, onClose }} />,
    held: () => (
      <Held count={library.held ?? 0} revision={library.revision} onChange={library.refresh} onClose={onClose} />
    ),
    links: (count: number) => (
      <CheckLinks job={checking} onQuery={(query) => go({ ...EVERYTHING, query })} {...{ selection, count, onClose }} />
    ),
  };
  return { name, open, card: name && cards[name], isChecking: checking.busy, isRestoring: restoring.busy };
}
