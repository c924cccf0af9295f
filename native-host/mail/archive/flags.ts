import type { Header } from '../header.ts';
import type { Flag } from '../message.ts';

export function flagsWhere(has: Partial<Record<Flag, unknown>>): Flag[] {
  return (Object.keys(has) as Flag[]).filter((flag) => has[flag]);
}

const bits = (header: Header, name: string): number => Number.parseInt(header.get(name) ?? '', 16) || 0;

/** Thunderbird keeps deleted mail in the file until it compacts the folder. */
export function isExpunged(header: Header): boolean {
  return Boolean(bits(header, 'x-mozilla-status') & 0x0008 || bits(header, 'x-mozilla-status2') & 0x00200000);
}

/** As Netscape and Thunderbird write them, or else as Unix mail programs do. */
export function flagsInHeader(header: Header): Flag[] {
  if (header.find('x-mozilla-status')) {
    const status = bits(header, 'x-mozilla-status');
    return flagsWhere({ seen: status & 1, answered: status & 2, flagged: status & 4 });
  }
  const letters = header.get('x-status') ?? '';
  return flagsWhere({
    seen: /^[RO]*R[RO]*$/.test(header.get('status') ?? ''),
    answered: letters.includes('A'),
    flagged: letters.includes('F'),
    draft: letters.includes('T'),
  });
}

/** From the property list after the message in an `.emlx` file. Only the low bits are flags. */
export function flagsInPlist(plist: string): Flag[] {
  const status = Number(/<key>flags<\/key>\s*<integer>(\d+)/.exec(plist)?.[1] ?? 0) % 256;
  return flagsWhere({ seen: status & 1, answered: status & 4, flagged: status & 16, draft: status & 64 });
}
