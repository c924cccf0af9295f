import browser from 'webextension-polyfill';
import type { Problem } from '../../native-host/protocol/errors.ts';
import type { Progress, Summary, SyncSummary } from '../../native-host/protocol/results.ts';

export type Preview = NonNullable<SyncSummary['preview']> & { count: number; notices?: string[] };

/** What the background is doing about bookmarks. It writes this to session storage, and pages show it. */
export type SyncState =
  | { phase: 'idle' }
  | { phase: 'running'; progress?: Progress }
  | { phase: 'approval'; preview: Preview }
  | { phase: 'done'; sent: number; setAside: number; tooLong: number; notices: string[] }
  | { phase: 'stopped'; problem: Problem; sent: number; waiting: number };

export interface UploadState {
  busy: boolean;
  progress?: Progress;
  result?: Summary;
  problem?: Problem;
}

/** What a page can tell the background to do. */
export type Command = 'sync' | 'approve' | 'cancel' | 'refresh' | 'upload' | 'approve-upload' | 'cancel-upload';

export async function tellBackground(command: Command): Promise<void> {
  await browser.runtime.sendMessage(command);
}
