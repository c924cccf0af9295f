import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collector: (() => void) | undefined;

export function collectGarbage(): void {
  setFlagsFromString('--expose-gc');
  collector ??= runInNewContext('gc');
  collector?.();
}

/** Mail passes through in buffers that are freed only by a collection. V8 would make those ever rarer. */
export function freeBuffersOften(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

/** For a job that passes much text through memory. V8 would let the heap grow to several times what is in use. */
export function keepHeapSmall(): void {
  freeBuffersOften();
  setFlagsFromString('--heap-growing-percent=15');
}
