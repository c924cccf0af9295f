import browser from 'webextension-polyfill';
import type { Problem } from '../../native-host/protocol/errors.ts';
import type { MigrationRequest, MigrationSummary } from '../../native-host/protocol/migration.ts';
import type { Progress, Summary, SyncSummary } from '../../native-host/protocol/results.ts';

export type Preview = NonNullable<SyncSummary['preview']> & { count: number; notices?: string[] };

/** What the background is doing about bookmarks. It writes this to session storage, and pages show it. */
export type SyncState =
  | { phase: 'idle' }
  | { phase: 'running'; progress?: Progress }
  | { phase: 'approval'; preview: Preview }
  | { phase: 'done'; sent: number; setAside: number; tooLong: number; notices: string[] }
  | { phase: 'stopped'; problem: Problem; sent: number; waiting: number };

/** A long job that the background runs, so that it outlasts the page. */
export interface JobState<Result> {
  busy: boolean;
  progress?: Progress;
  result?: Result;
  problem?: Problem;
}

export type UploadState = JobState<Summary>;

export interface MigrationState extends JobState<MigrationSummary> {
  request?: MigrationRequest;
}

/** With `approved`, what has gone from the destination is copied again. */
export type MigrationOrder = MigrationRequest & { approved?: boolean };

/** What a page can tell the background to do. */
export type Command =
  | 'sync'
  | 'approve'
  | 'cancel'
  | 'refresh'
  | 'save-tabs'
  | 'upload'
  | 'approve-upload'
  | 'cancel-upload'
  | 'cancel-migration'
  | 'close-migration';

export async function tellBackground(command: Command): Promise<void> {
  await browser.runtime.sendMessage(command);
}

export async function orderMigration(order: MigrationOrder): Promise<void> {
  await browser.runtime.sendMessage(order);
}
