import type { IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { LIMITS, MEGABYTE } from '../protocol/limits.ts';
import { WebFailure } from './failure.ts';

export interface Body {
  bytes: Uint8Array;
  contentType: string;
}

const UNPACKERS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** Like a browser, it passes over a coding that it does not know: servers put "none" or a charset there. */
function unpacked(response: IncomingMessage): Readable {
  const unpacker = UNPACKERS.get(response.headers['content-encoding']?.trim().toLowerCase() ?? '');
  return unpacker ? pipeline(response, unpacker(), () => {}) : response;
}

/** The bytes of a web page or a plain text. Nothing else is downloaded. */
export async function readBody(response: IncomingMessage): Promise<Body> {
  const contentType = response.headers['content-type'] ?? '';
  if (!/^\s*(text\/(html|plain|markdown)|application\/xhtml\+xml|)\s*(;|,|$)/i.test(contentType))
    throw new WebFailure('not-text');
  // One buffer that grows, since a page sent byte by byte would cost far more as a list of pieces.
  let bytes = Buffer.allocUnsafeSlow(64 * 1024);
  let size = 0;
  try {
    for await (const piece of unpacked(response) as AsyncIterable<Buffer>) {
      const needed = size + piece.length;
      if (needed > LIMITS.pageBytes) throw new WebFailure('too-large', `over ${LIMITS.pageBytes / MEGABYTE} MB`);
      if (needed > bytes.length) {
        const larger = Buffer.allocUnsafeSlow(needed > MEGABYTE ? LIMITS.pageBytes : MEGABYTE);
        bytes.copy(larger, 0, 0, size);
        bytes = larger;
      }
      size += piece.copy(bytes, size);
    }
  } catch (error) {
    throw error instanceof WebFailure ? error : new WebFailure('damaged');
  }
  return { bytes: bytes.subarray(0, size), contentType };
}
