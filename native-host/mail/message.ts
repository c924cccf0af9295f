export type Flag = 'seen' | 'answered' | 'flagged' | 'draft';

/** A mail as it is stored or received. It is never decoded and rebuilt. */
export interface Mail {
  /** With CRLF line ends, the last line included. */
  bytes: Buffer;
  date: Date;
  flags: readonly Flag[];
  /** Labels such as `$Forwarded`, in which case does not count. */
  keywords?: readonly string[];
}

/** RFC 3501 §9: an atom. That leaves out `\Recent` and the other flags of the system. */
export const isKeyword = (text: string): boolean => /^[!-~]+$/.test(text) && !/[(){%*"\\\]]/.test(text);

export const keywordLost = (keyword: string, place = 'The destination'): string =>
  `${place} cannot keep the keyword "${keyword.slice(0, 100)}", so mail arrived there without it.`;

/** A server's answer to one message. */
export type Verdict =
  { accepted: true; uid?: number; lostKeywords?: readonly string[] } | { accepted: false; reason: string };

export const ID_HEADER = 'X-Mailmarks-Id';

export function withIdHeader(bytes: Buffer, id: string): Buffer {
  const line = `${ID_HEADER}: ${id}\r\n`;
  return bytes.toString('latin1', 0, line.length) === line ? bytes : Buffer.concat([Buffer.from(line), bytes]);
}
