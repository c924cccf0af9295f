/** The part of yauzl that is used here. It has no types of its own. */
declare module 'yauzl' {
  import type { EventEmitter } from 'node:events';
  import type { Readable } from 'node:stream';

  type Callback<Result> = (error: Error | null, result: Result) => void;

  export interface Entry {
    /** Bytes, as `decodeStrings` is off. */
    fileName: Buffer;
    uncompressedSize: number;
    crc32: number;
    isEncrypted(): boolean;
  }

  export interface ZipFile extends EventEmitter {
    entryCount: number;
    readEntry(): void;
    openReadStream(entry: Entry, callback: Callback<Readable>): void;
  }

  export function fromBuffer(
    bytes: Buffer,
    options: { lazyEntries: true; decodeStrings: false },
    callback: Callback<ZipFile>,
  ): void;
}
