import { Worker } from 'node:worker_threads';
import { systemCodeOf, upgradedMeanwhile } from '../protocol/errors.ts';
import type { Body } from './body.ts';
import type { Extracted } from './extract.ts';
import { WebFailure } from './failure.ts';
import { slots } from './slots.ts';

export interface ReaderOptions {
  /** The built `reader-thread.ts`. */
  program?: URL;
  timeoutMs?: number;
}

/** Node 24 would reserve so much for the thread's code that it could not start under a cap on memory. */
const resourceLimits = { maxOldGenerationSizeMb: 256, maxYoungGenerationSizeMb: 16, codeRangeSizeMb: 32 };

/** Takes the text out of pages, one at a time, in a thread that is ended if a page needs too much time or memory. */
export function openReader(signal: AbortSignal, options: ReaderOptions = {}) {
  const { program = new URL(/* @vite-ignore */ '../reader-thread.js', import.meta.url), timeoutMs = 15_000 } = options;
  const inTurn = slots(1);
  let thread: Worker | undefined;

  function close(): void {
    thread?.terminate();
    thread = undefined;
  }

  async function extract(body: Body): Promise<Extracted> {
    signal.throwIfAborted();
    thread ??= new Worker(program, { resourceLimits }).on('error', () => {});
    const timer = setTimeout(close, timeoutMs);
    signal.addEventListener('abort', close);
    try {
      thread.postMessage(body, [body.bytes.buffer as ArrayBuffer]);
      const ending = await nextEvent(thread);
      if (ending && !(ending instanceof Error)) return ending;
      close();
      signal.throwIfAborted();
      throw systemCodeOf(ending) === 'MODULE_NOT_FOUND' ? upgradedMeanwhile() : new WebFailure('too-complex');
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', close);
    }
  }

  return { read: (body: Body) => inTurn(() => extract(body)), close };
}

/** Nothing if the thread was ended. */
function nextEvent(thread: Worker): Promise<Extracted | Error | undefined> {
  return new Promise((resolve) => {
    function settle(event: Extracted | Error | number): void {
      thread.off('message', settle).off('error', settle).off('exit', settle);
      resolve(typeof event === 'number' ? undefined : event);
    }
    thread.on('message', settle).on('error', settle).on('exit', settle);
  });
}
