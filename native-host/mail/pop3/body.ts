import type { Connection } from '../connection.ts';
import { CR, LF } from '../line-ends.ts';

const DOT = 0x2e;
const DOT_LINE = Buffer.from('\r\n.');

/**
 * Passes a multi-line reply to `sink` as it arrives. RFC 1939 §3: a leading dot is doubled, and only CRLF.CRLF
 * ends the reply. A read can end at any byte of either, so what might begin one is held back.
 */
export async function readBody(
  input: Pick<Connection, 'read' | 'unread'>,
  sink: (piece: Buffer) => void,
): Promise<void> {
  // The status line's own line end counts for the first line, but is no part of the body.
  let held: Buffer = DOT_LINE.subarray(0, 2);
  let toDrop = 2;
  const emit = (piece: Buffer): void => {
    if (piece.length > toDrop) sink(piece.subarray(toDrop));
    toDrop = Math.max(0, toDrop - piece.length);
  };

  for (;;) {
    let bytes = await input.read();
    if (held.at(-1) === LF && bytes[0] !== DOT) emit(held);
    else if (held.length > 0) {
      input.unread(bytes.subarray(8));
      bytes = Buffer.concat([held, bytes.subarray(0, 8)]);
    }
    let from = 0;
    let at = bytes.indexOf(DOT_LINE);
    for (; at !== -1 && at + 5 <= bytes.length; at = bytes.indexOf(DOT_LINE, from)) {
      emit(bytes.subarray(from, at + 2));
      from = at + 3;
      if (bytes[from] === CR && bytes[from + 1] === LF) return input.unread(bytes.subarray(from + 2));
    }
    const lineEnd = bytes.at(-1) === CR ? 1 : bytes.at(-1) === LF && bytes.at(-2) === CR ? 2 : 0;
    const safe = at === -1 ? Math.max(from, bytes.length - lineEnd) : at;
    emit(bytes.subarray(from, safe));
    held = bytes.subarray(safe);
  }
}
