import { MailmarksError } from '../protocol/errors.ts';
import { type Bytes, surrounded, topOf } from './bytes.ts';

export type Flag = 'seen' | 'answered' | 'flagged' | 'draft';

/** A mail as it is stored or received. It is never decoded and rebuilt. */
export interface Mail {
  /** With CRLF line ends, the last line included. */
  bytes: Bytes;
  date: Date;
  flags: readonly Flag[];
  /** Labels such as `$Forwarded`, in which case does not count. */
  keywords?: readonly string[];
}

/** RFC 3501 §9: an atom. That leaves out `\Recent` and the other flags of the system. */
export const isKeyword = (text: string): boolean => /^[!-~]+$/.test(text) && !/[(){%*"\\\]]/.test(text);

export const keywordLost = (keyword: string, place = 'The destination'): string =>
  `${place} cannot keep the keyword "${keyword.slice(0, 100)}", so mail arrived there without it.`;

export const messageTooLarge = () => new MailmarksError('too-large', 'The message is larger than 150 MB.');

/** A server's answer to one message. */
export type Verdict =
  { accepted: true; uid?: number; lostKeywords?: readonly string[] } | { accepted: false; reason: string };

export const ID_HEADER = 'X-Mailmarks-Id';
/** Repeats the id in a bookmark message. Carried mail cannot, since its id is a hash of its bytes. */
export const BOOKMARK_HEADER = 'X-Mailmarks-Bookmark';
/** Only on carried mail whose id does not show it to be that. */
export const CARRIED_HEADER = 'X-Mailmarks-Carried';

/** All the text of the message that the style `attached` makes. */
export const ATTACHED_NOTE = 'The original message is attached.';

export function withIdHeader(bytes: Bytes, id: string): Bytes {
  const line = `${ID_HEADER}: ${id}\r\n`;
  return topOf(bytes).toString('latin1', 0, line.length) === line ? bytes : surrounded([Buffer.from(line)], bytes);
}
