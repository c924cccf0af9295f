import { endianness } from 'node:os';
import { MailmarksError } from '../protocol/errors.ts';
import { MEGABYTE } from '../protocol/limits.ts';

/** One byte more, and the browser closes the port. */
const MAX_REPLY_BYTES = MEGABYTE;
export const MAX_REQUEST_BYTES = 4 * MEGABYTE;

const LITTLE_ENDIAN = endianness() === 'LE';

export function encodeFrame(message: unknown): Buffer {
  const body = Buffer.from(JSON.stringify(message));
  if (body.length > MAX_REPLY_BYTES)
    throw new MailmarksError('too-large', 'The answer is larger than a browser accepts.');
  const length = Buffer.alloc(4);
  new DataView(length.buffer, length.byteOffset).setUint32(0, body.length, LITTLE_ENDIAN);
  return Buffer.concat([length, body]);
}

/** Yields each frame's JSON, or an error for one that cannot be read. An oversized frame is passed over unstored. */
export async function* readFrames(input: AsyncIterable<Buffer>): AsyncGenerator<unknown> {
  let pending = Buffer.alloc(0);
  let toSkip = 0;
  for await (const chunk of input) {
    pending = Buffer.concat([pending, chunk]);
    for (;;) {
      const skipped = Math.min(toSkip, pending.length);
      pending = pending.subarray(skipped);
      toSkip -= skipped;
      if (pending.length < 4) break;
      const length = new DataView(pending.buffer, pending.byteOffset).getUint32(0, LITTLE_ENDIAN);
      if (length > MAX_REQUEST_BYTES) {
        toSkip = 4 + length;
        yield new MailmarksError(
          'bad-request',
          `A frame of ${length} bytes is past the limit of ${MAX_REQUEST_BYTES}.`,
        );
      } else if (pending.length >= 4 + length) {
        toSkip = 4 + length;
        yield parse(pending.toString('utf8', 4, 4 + length));
      } else {
        break;
      }
    }
  }
  if (pending.length > 0) yield new MailmarksError('bad-request', 'The last frame was cut off.');
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return new MailmarksError('bad-request', 'A frame was not JSON.');
  }
}
