import { constants, deflateRawSync } from 'node:zlib';
import { MEGABYTE } from '../protocol/limits.ts';

/** RFC 1951 §2: how far back the data may refer. */
const HISTORY_BYTES = 32 * 1024;

/** The line can start on one step while the next is compressed. */
const STEP_BYTES = 128 * 1024;

/** More than the buffers on the way hold, or any line would look fast. */
const TRIAL_BYTES = 8 * MEGABYTE;

/**
 * Makes a function that gives the next part of one DEFLATE stream, flushed (RFC 4978 §4). Where compressing takes most
 * of the time, the line is faster than we are. It then sends stored blocks, for as long as that proves quicker.
 */
export function createDeflater(now = (): number => performance.now()) {
  let history = Buffer.alloc(0);
  let trial = { start: now(), busyMs: 0, taken: 0, given: 0 };
  /** What a byte took when it was last compressed. Set only while storing. */
  let msToBeat: number | undefined;

  function judge(): void {
    const ms = now() - trial.start;
    if (msToBeat === undefined) msToBeat = trial.busyMs > ms / 2 ? ms / trial.taken : undefined;
    else if (ms / trial.taken > msToBeat) msToBeat = undefined;
    trial = { start: now(), busyMs: 0, taken: 0, given: 0 };
  }

  return function* deflate(bytes: Buffer): Generator<Buffer> {
    for (let at = 0; at < bytes.length; at += STEP_BYTES) {
      const [step, start] = [bytes.subarray(at, at + STEP_BYTES), now()];
      const level = msToBeat === undefined ? constants.Z_DEFAULT_COMPRESSION : constants.Z_NO_COMPRESSION;
      const packed = deflateRawSync(step, { level, dictionary: history, finishFlush: constants.Z_SYNC_FLUSH });
      history = Buffer.concat([history, step.subarray(-HISTORY_BYTES)]).subarray(-HISTORY_BYTES);
      trial.busyMs += now() - start;
      trial.taken += step.length;
      trial.given += packed.length;
      if (trial.given >= TRIAL_BYTES) judge();
      yield packed;
    }
  };
}
