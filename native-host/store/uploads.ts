import type { ValidParams } from '../protocol/requests.ts';
import type { UploadView } from '../protocol/results.ts';
import type { Style } from '../protocol/settings.ts';
import { facts } from './facts.ts';

export type UploadRequest = ValidParams<'upload.queue'> & { style?: Style };

/** The uploads that have not been finished. */
export const uploads = facts<Omit<UploadView, 'paths' | 'to'> & { request: UploadRequest }>('upload');
