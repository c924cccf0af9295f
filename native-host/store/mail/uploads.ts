import type { Fact } from '../core/fact-kinds.ts';
import { facts } from '../core/facts.ts';

export type UploadRequest = Fact<'past-upload'>;
export type UnfinishedUpload = Fact<'upload'>;

/** The uploads that have not been finished. `since` is when the user asked for one, by the steady clock. */
export const uploads = facts('upload');

/** Every upload that was begun, by the name that the ledger has for it. `verify` sends again from these. */
export const pastUploads = facts('past-upload');
