import type { ValidParams } from '../protocol/requests.ts';
import type { UploadView } from '../protocol/results.ts';
import type { Style } from '../protocol/settings.ts';
import { facts } from './facts.ts';

export type UploadRequest = ValidParams<'upload.queue'> & { style?: Style };

export interface UnfinishedUpload extends Omit<UploadView, 'paths' | 'to'> {
  request: UploadRequest;
  /** When the user asked for it, by the steady clock. */
  since?: number;
}

export const uploads = facts<UnfinishedUpload>('upload');

/** Every upload that was begun, by the name that the ledger has for it. `verify` sends again from these. */
export const pastUploads = facts<UploadRequest>('past-upload');
