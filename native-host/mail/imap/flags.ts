import type { Flag } from '../message.ts';

export const IMAP_FLAGS: Record<Flag, string> = {
  seen: '\\Seen',
  answered: '\\Answered',
  flagged: '\\Flagged',
  draft: '\\Draft',
};

export const flagsAmong = (names: readonly string[]): Flag[] =>
  (Object.keys(IMAP_FLAGS) as Flag[]).filter((flag) => names.includes(IMAP_FLAGS[flag]));
