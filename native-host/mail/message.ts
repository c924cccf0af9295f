export type Flag = 'seen' | 'answered' | 'flagged' | 'draft';

/** A mail as it is stored or received. It is never decoded and rebuilt. */
export interface Mail {
  /** With CRLF line ends, the last line included. */
  bytes: Buffer;
  date: Date;
  flags: readonly Flag[];
}

/** A server's answer to one message. */
export type Verdict = { accepted: true } | { accepted: false; reason: string };

export const ID_HEADER = 'X-Mailmarks-Id';

export const CR = 0x0d;
export const LF = 0x0a;

/** Gives every line a CRLF. Returns the same buffer where that is so already. */
export function toCrlf(bytes: Buffer): Buffer {
  let bare = 0;
  for (let at = bytes.indexOf(LF); at !== -1; at = bytes.indexOf(LF, at + 1)) if (bytes[at - 1] !== CR) bare++;
  const unfinished = bytes.length > 0 && bytes[bytes.length - 1] !== LF;
  if (bare === 0 && !unfinished) return bytes;
  const result = Buffer.allocUnsafe(bytes.length + bare + 2);
  let length = 0;
  let previous = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === LF && previous !== CR) result[length++] = CR;
    result[length++] = byte;
    previous = byte;
  }
  if (unfinished) length += result.write(previous === CR ? '\n' : '\r\n', length);
  return result.subarray(0, length);
}

export function toLf(bytes: Buffer): Buffer {
  const result = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    // After a stray CR the pair stays whole, or reading it back would take that CR for part of the line end.
    if (byte !== CR || bytes[at + 1] !== LF || bytes[at - 1] === CR) result[length++] = byte;
  }
  return result.subarray(0, length);
}

export function withIdHeader(bytes: Buffer, id: string): Buffer {
  const line = `${ID_HEADER}: ${id}\r\n`;
  return bytes.toString('latin1', 0, line.length) === line ? bytes : Buffer.concat([Buffer.from(line), bytes]);
}
