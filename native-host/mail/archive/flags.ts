import type { Header } from '../header.ts';
import { flagsInName } from '../maildir.ts';
import type { Flag } from '../message.ts';

/** What a mail program has noted about a message. */
export interface Marks {
  flags: readonly Flag[];
  keywords?: readonly string[];
  /** From a name in a Maildir. The small ones stand for keywords, which its folder names. */
  letters?: string;
  /** Deleted mail stays on disk until its folder is compacted. */
  isDeleted?: boolean;
}

export function flagsWhere(has: Partial<Record<Flag, unknown>>): Flag[] {
  return (Object.keys(has) as Flag[]).filter((flag) => has[flag]);
}

const bits = (header: Header, name: string): number => Number.parseInt(header.get(name) ?? '', 16) || 0;

const forwardedIf = (isSet: unknown): string[] => (isSet ? ['$Forwarded'] : []);

/** Dovecot and Thunderbird put spaces between keywords, and others commas. Old Thunderbirds had five labels, by number. */
export function keywordsInHeader(header: Header): string[] {
  if (!header.fields.some(({ name }) => /^x-(keywords|mozilla-)/.test(name))) return [];
  const label = (bits(header, 'x-mozilla-status2') >> 25) & 7;
  return [
    ...['x-keywords', 'x-mozilla-keys'].flatMap((name) => {
      const list = header.get(name) ?? '';
      return list.split(list.includes(',') ? /\s*,\s*/ : /\s+/).filter(Boolean);
    }),
    ...(label > 0 && !header.find('x-mozilla-keys') ? [`$label${label}`] : []),
    ...forwardedIf(bits(header, 'x-mozilla-status') & 0x1000),
  ];
}

/** Thunderbird's word holds in whichever kind of file its mail lies. */
export function isExpunged(header: Header): boolean {
  return Boolean(bits(header, 'x-mozilla-status') & 0x0008 || bits(header, 'x-mozilla-status2') & 0x00200000);
}

/** Pine and the IMAP servers of its time keep a folder's counters in a message that nobody sent. */
export function isBookkeeping(header: Header): boolean {
  const counters = header.get('x-imap') ?? header.get('x-imapbase');
  if (!counters || !/^\d+ +\d+/.test(counters)) return false;
  const signs = [
    /FOLDER INTERNAL DATA/.test(header.get('subject') ?? ''),
    /^"?Mail System Internal Data/.test(header.get('from') ?? ''),
  ];
  // X-IMAPbase also stands in the first real message of a folder.
  return header.find('x-imap') ? signs.some(Boolean) : signs.every(Boolean);
}

/** As Netscape and Thunderbird write them, or Evolution, or else as Unix mail programs do. */
export function marksInHeader(header: Header): Marks {
  if (header.find('x-mozilla-status')) {
    const status = bits(header, 'x-mozilla-status');
    return { flags: flagsWhere({ seen: status & 1, answered: status & 2, flagged: status & 4 }) };
  }
  const evolution = /^[0-9a-f]{8}-([0-9a-f]{4})\b/.exec(header.get('x-evolution') ?? '')?.[1];
  if (evolution) {
    const status = Number.parseInt(evolution, 16);
    const flags = flagsWhere({ seen: status & 16, answered: status & 1, flagged: status & 8, draft: status & 4 });
    return { flags, isDeleted: Boolean(status & 2) };
  }
  const letters = header.get('x-status') ?? '';
  const flags = flagsWhere({
    seen: /^[RO]*R[RO]*$/.test(header.get('status') ?? ''),
    answered: letters.includes('A'),
    flagged: letters.includes('F'),
    draft: letters.includes('T'),
  });
  // Senders use this field too, for words such as "DONE".
  return { flags, isDeleted: /^[AFT$ ]*D[AFT$ ]*$/.test(letters) };
}

/** From the property list after the message in an `.emlx` file. Only the low bits are flags. */
export function marksInPlist(plist: string): Marks {
  const status = Number(/<key>flags<\/key>\s*<integer>(\d+)/.exec(plist)?.[1] ?? 0) % 1024;
  return {
    flags: flagsWhere({ seen: status & 1, answered: status & 4, flagged: status & 16, draft: status & 64 }),
    keywords: forwardedIf(status & 256),
    isDeleted: Boolean(status & 2),
  };
}

/** From the end of a name in a Maildir. Copying to a disk that allows no colon replaces the one before `2,`, or drops it. */
export function marksInName(name: string): Marks | undefined {
  const letters = /2(?:,|%2C)([A-Za-z]*)(?:\.eml|\.gz)?$/.exec(name)?.[1];
  if (letters === undefined) return undefined;
  const keywords = forwardedIf(letters.includes('P'));
  return { flags: flagsInName(`:2,${letters}`), keywords, letters, isDeleted: letters.includes('T') };
}
