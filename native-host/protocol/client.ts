import { fromProblem, type MailmarksError, toProblem } from './errors.ts';
import type { Params, Replies, Reply, RequestType } from './requests.ts';
import type { Progress } from './results.ts';

export interface CallOptions {
  onProgress?(progress: Progress): void;
  /** Asks the host to stop. The call still ends with the host's own answer. */
  signal?: AbortSignal;
}

export type Call = <T extends RequestType>(type: T, params: Params<T>, options?: CallOptions) => Promise<Replies[T]>;

export interface Client {
  call: Call;
  receive(reply: Reply): void;
  /** Ends every call that still waits. */
  fail(error: MailmarksError): void;
}

/** Matches replies to requests, over any channel that carries JSON. */
export function createClient(post: (request: { id: number; type: RequestType; params: unknown }) => void): Client {
  const pending = new Map<number, CallOptions & { resolve(result: never): void; reject(error: unknown): void }>();
  let lastId = 0;

  const call: Call = (type, params, options = {}) => {
    const id = ++lastId;
    const cancel = (): void => void (pending.has(id) && call('cancel', { id }).catch(() => {}));
    return new Promise<Replies[typeof type]>((resolve, reject) => {
      pending.set(id, { ...options, resolve, reject });
      post({ id, type, params });
      if (options.signal?.aborted) cancel();
      options.signal?.addEventListener('abort', cancel);
    }).finally(() => {
      pending.delete(id);
      options.signal?.removeEventListener('abort', cancel);
    });
  };

  return {
    call,
    receive(reply) {
      const waiter = reply.id === null ? undefined : pending.get(reply.id);
      if ('progress' in reply) waiter?.onProgress?.(reply.progress);
      else if ('error' in reply) waiter?.reject(fromProblem(reply.error));
      else waiter?.resolve(reply.result as never);
    },
    fail(error) {
      for (const { reject } of pending.values()) reject(error);
    },
  };
}

/** Passes a batch and uses it. If the host was replaced half-way, the new one gets it from the first page on. */
export function withBatch<T>(passAndUse: () => Promise<T>): Promise<T> {
  return passAndUse().catch((error) => (toProblem(error).repeat === 'batch' ? passAndUse() : Promise.reject(error)));
}
