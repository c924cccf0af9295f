import { useRef, useState } from 'preact/hooks';
import type { CallOptions } from '../../../native-host/protocol/client.ts';
import { type Problem, toProblem } from '../../../native-host/protocol/errors.ts';
import type { EditSummary } from '../../../native-host/protocol/library.ts';
import type { Summary } from '../../../native-host/protocol/results.ts';
import { counted, shorten } from '../../../native-host/protocol/wording.ts';
import { tellBackground } from '../../shared/sync-state.ts';
import { host } from '../../ui/host.ts';
import { readDraft, saveDraft, saveDrafts } from '../entry/drafts.ts';

/** What the page says of the last thing that the user did. */
export interface News {
  text: string;
  isBusy?: boolean;
  notices?: string[];
  problem?: Problem;
  action?: { label: string; run(): unknown };
}

export interface Changes {
  news?: News;
  tell(news?: News): void;
  /** `say` gets the entries that changed, as in "3 bookmarks". */
  make(
    work: (options: CallOptions) => Promise<EditSummary>,
    say: (changed: string) => string,
    onUndone?: () => void,
  ): Promise<void>;
  /** The last change made in this tab, then the one before. */
  undo(): Promise<void>;
  save(url: string): Promise<void>;
}

function troubleOf({ stopped, failed, notices }: Summary): string[] {
  if (stopped) return [`It waits to be mailed. ${stopped.message}`, ...notices];
  return failed > 0 ? ['The server refused the message, so only this computer knows.', ...notices] : notices;
}

export function useChanges(refresh: () => unknown): Changes {
  const [news, tell] = useState<News>();
  const done = useRef<{ change: string; text: string; onUndone?(): void }[]>([]);
  const queue = useRef(Promise.resolve());

  /** In turn, so that Undo pressed at once takes back the change that is still being mailed. */
  function inTurn(work: () => Promise<News | undefined>, failure: Omit<News, 'problem'> = { text: '' }): Promise<void> {
    queue.current = queue.current.then(async () => {
      tell({ text: 'Working…', isBusy: true });
      tell(await work().catch((error) => ({ ...failure, problem: toProblem(error) })));
      tellBackground('refresh');
      refresh();
    });
    return queue.current;
  }

  // Progress comes once the change is made here, and before it is mailed.
  const options = { onProgress: () => void refresh() };

  const undo = () =>
    inTurn(async () => {
      const last = done.current.at(-1);
      if (!last) return { text: 'There is nothing to undo.' };
      const summary = await host('entries.undo', { change: last.change }, options).catch((error) => {
        // It was undone elsewhere, and must not stand in the way of those before it.
        if (toProblem(error).code === 'not-found') done.current.pop();
        throw error;
      });
      done.current.pop();
      last.onUndone?.();
      return { text: `Undone: ${last.text}`, notices: troubleOf(summary) };
    });

  const make: Changes['make'] = (work, say, onUndone) =>
    inTurn(async () => {
      // Saved afterwards, a draft would bring back an entry that was removed.
      await saveDrafts();
      const summary = await work(options);
      if (!summary.change) return { text: 'Nothing needed changing.', notices: summary.notices };
      const text = say(counted(summary.changed, 'bookmark'));
      done.current.push({ change: summary.change, text, onUndone });
      return { text, notices: troubleOf(summary), action: { label: 'Undo', run: undo } };
    });

  async function save(url: string): Promise<void> {
    const failure = {
      text: `What you typed for ${shorten(url, 80)} is kept, but not saved yet.`,
      action: { label: 'Try again', run: () => save(url) },
    };
    if (!readDraft(url)) return;
    await inTurn(async () => {
      const saved = await saveDraft(url);
      if (!saved) return undefined;
      const text = saved.delivered > 0 ? 'Saved and mailed.' : 'Saved.';
      if (saved.change) done.current.push({ change: saved.change, text: `Edited ${shorten(url, 80)}.` });
      return { text, notices: troubleOf(saved), action: saved.change ? { label: 'Undo', run: undo } : undefined };
    }, failure);
  }

  return { news, tell, make, undo, save };
}
