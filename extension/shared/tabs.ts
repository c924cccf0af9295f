import browser from 'webextension-polyfill';
import type { Replies } from '../../native-host/protocol/requests.ts';
import { counted, grouped } from '../../native-host/protocol/wording.ts';
import type { JobState } from './sync-state.ts';

type SavedTabs = Replies['library.save-tabs'] & { folder: string[]; leftOut: number };

export interface TabsState extends JobState<SavedTabs> {
  windowId?: number;
}

/** A press of "Save all tabs", which may have to wait for the permission. */
export interface WantedTabs {
  windowId: number;
  at: number;
  mustAsk: boolean;
}

/** Optional, since browsers warn of it as reading the browsing history. */
export const TABS: browser.Permissions.Permissions = { permissions: ['tabs'] };

export const maySeeTabs = (): Promise<boolean> => browser.permissions.contains(TABS);

export function describeSavedTabs({ saved, folder, leftOut, stopped, failed }: SavedTabs): string {
  if (saved === 0) return 'This window has no web page to save.';
  return [
    `Saved ${counted(saved, 'page')} in ${folder.join(' / ')}.`,
    leftOut > 0 && `Left out ${counted(leftOut, 'tab')} with no web page.`,
    stopped && `They wait to be mailed. ${stopped.message}`,
    failed > 0 && `The server refused ${grouped(failed)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}
