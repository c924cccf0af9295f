import type { OtherContents } from './kinds.ts';
import type { Reader } from './source.ts';

/** The kinds of file that have a reader of their own, which is loaded when the first is met. `kinds.ts` tells them. */
export const READERS: Partial<Record<OtherContents['kind'], () => Promise<Reader>>> = {
  pst: async () => (await import('./outlook/reader.ts')).readDataFile,
  compound: async () => (await import('./outlook/reader.ts')).readCompoundFile,
  zip: async () => (await import('./packed/zip.ts')).readZip,
  gzip: async () => (await import('./packed/tar.ts')).readGzip,
  tar: async () => (await import('./packed/tar.ts')).readTar,
};
