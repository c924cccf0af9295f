import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import browser from 'webextension-polyfill';
import { isFirefox } from '../shared/pages.ts';
import { tellBackground } from '../shared/sync-state.ts';
import { describeSavedTabs, maySeeTabs, TABS, type TabsState, type WantedTabs } from '../shared/tabs.ts';
import { Button, ProblemNote } from '../ui/controls.tsx';
import { useLoaded, useSession } from '../ui/hooks.ts';

/** The button and what came of it, to be placed by the page. */
export function useSaveTabs(windowId: number): { busy: boolean; button: VNode; outcome: VNode } {
  const state = useSession<TabsState>('tabs', { busy: false });
  const { value: isAllowed, reload } = useLoaded(maySeeTabs);
  const [isRefused, setRefused] = useState(false);
  const { busy, result, problem }: TabsState = state.windowId === windowId ? state : { busy: false };

  // An outcome is shown in one popup.
  const [shown, setShown] = useState<Pick<TabsState, 'result' | 'problem'>>({});
  useEffect(() => {
    if (!result && !problem) return;
    setShown({ result, problem });
    browser.storage.session.remove('tabs');
  }, [result, problem]);

  async function press(): Promise<void> {
    // A browser asks only if nothing comes between the click and the request.
    const answer = browser.permissions.request(TABS);
    const wantedTabs: WantedTabs = { windowId, at: Date.now(), mustAsk: !isAllowed };
    setShown({});
    await browser.storage.session.set({ wantedTabs });
    tellBackground('save-tabs');
    // Firefox puts its question behind the popup.
    if (isFirefox && !isAllowed) close();
    setRefused(!(await answer));
    await reload();
  }

  return {
    busy,
    button: (
      <Button disabled={busy || isAllowed === undefined} onClick={press}>
        {busy ? 'Saving tabs…' : 'Save all tabs'}
      </Button>
    ),
    outcome: (
      <>
        <p role="status">
          {shown.result && describeSavedTabs(shown.result)}
          {isRefused && 'Nothing was saved. Without that permission, Mailmarks cannot see the addresses of your tabs.'}
        </p>
        <ProblemNote problem={shown.problem} />
      </>
    ),
  };
}
