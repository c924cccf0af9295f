import browser from 'webextension-polyfill';
import { toProblem } from '../../native-host/protocol/errors.ts';
import { describeSavedTabs, maySeeTabs, type TabsState } from '../shared/tabs.ts';
import { refreshBadge } from './badge.ts';
import { callHost } from './host.ts';
import { notify } from './notify.ts';
import { readSession, writeSession } from './state.ts';

/** A permission that comes later than this was not given for that press. */
const ANSWER_MS = 5 * 60_000;

function datedFolder(now: Date): string[] {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return ['Saved tabs', local.toISOString().slice(0, 16).replace('T', ' ')];
}

async function save(windowId: number): Promise<TabsState> {
  const tabs = await browser.tabs.query({ windowId });
  const links = tabs.flatMap(({ url, pendingUrl, title = '' }) => {
    const address = url || pendingUrl || '';
    return /^(https?|file):/.test(address) ? { url: address, title } : [];
  });
  const folder = datedFolder(new Date());
  const result = await callHost('library.save-tabs', { folder, links });
  return {
    busy: false,
    windowId,
    result: { ...result, folder, leftOut: tabs.length - links.length + result.unusable },
  };
}

/**
 * Saves the window that the popup asked for, once the browser lets us see its tabs. The browser's question can close
 * the popup, and a notification then tells how it went.
 */
export function saveWantedTabs(): Promise<void> {
  return navigator.locks.request('tabs', async () => {
    const { wantedTabs } = await readSession();
    if (!wantedTabs || Date.now() - wantedTabs.at > ANSWER_MS || !(await maySeeTabs())) return;
    const { windowId, mustAsk } = wantedTabs;
    await writeSession({ wantedTabs: null, tabs: { busy: true, windowId } });
    const tabs = await save(windowId).catch(
      (error): TabsState => ({ busy: false, windowId, problem: toProblem(error) }),
    );
    await writeSession({ tabs });
    if (mustAsk)
      notify('library', 'Save all tabs', tabs.result ? describeSavedTabs(tabs.result) : (tabs.problem?.message ?? ''));
    await refreshBadge();
  });
}
