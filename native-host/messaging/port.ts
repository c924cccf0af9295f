import type { Bookmark } from '../protocol/bookmark.ts';
import type { Replies, RequestType, ValidParams } from '../protocol/requests.ts';
import type { Run } from '../run/run.ts';
import type { Batches } from './batches.ts';

/** What the host remembers for as long as one browser keeps its port open. */
export interface Port {
  family: 'chromium' | 'firefox';
  greeted: boolean;
  running: Map<number, AbortController>;
  batches: Batches;
  /** An export that is being fetched in pieces. */
  exported?: Buffer;
  /** The links of a tree that is being passed in pages. */
  tree?: Bookmark[];
}

export type Handlers = {
  [T in RequestType]: (
    params: ValidParams<T>,
    run: Run,
    port: Port,
  ) => Replies[T] | Promise<Replies[T]> | (Replies[T] extends null ? void | Promise<void> : never);
};
