import browser from 'webextension-polyfill';
import type { MigrationState, Preview, SyncState, UploadState } from '../shared/sync-state.ts';
import type { TabsState, WantedTabs } from '../shared/tabs.ts';

/** Lasts while the browser runs, however often the background is stopped. */
interface Session {
  sync: SyncState;
  upload: UploadState;
  migration: MigrationState;
  tabs: TabsState;
  wantedTabs: WantedTabs | null;
  /** New bookmarks that wait for approval. */
  held: Preview | null;
  /** The history's epoch when the whole tree was last compared with it. */
  comparedAt: string;
  /** When the library was last pulled. */
  pulledAt: number;
}

const INITIAL: Session = {
  sync: { phase: 'idle' },
  upload: { busy: false },
  migration: { busy: false },
  tabs: { busy: false },
  wantedTabs: null,
  held: null,
  comparedAt: '',
  pulledAt: 0,
};

export async function readSession(): Promise<Session> {
  return (await browser.storage.session.get({ ...INITIAL })) as unknown as Session;
}

export function writeSession(change: Partial<Session>): Promise<void> {
  return browser.storage.session.set(change);
}
