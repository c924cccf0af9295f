export type Flag = 'seen' | 'answered' | 'flagged' | 'draft';

/** A mail as it is stored or received. It is never decoded and rebuilt. */
export interface Mail {
  /** With CRLF line ends, the last line included. */
  bytes: Buffer;
  date: Date;
  flags: readonly Flag[];
}

/** A server's answer to one message. */
export type Verdict = { accepted: true; uid?: number } | { accepted: false; reason: string };

export const ID_HEADER = 'X-Mailmarks-Id';

export function withIdHeader(bytes: Buffer, id: string): Buffer {
  const line = `${ID_HEADER}: ${id}\r\n`;
  return bytes.toString('latin1', 0, line.length) === line ? bytes : Buffer.concat([Buffer.from(line), bytes]);
}
