import { flagsAmong, IMAP_FLAGS } from '../mail/imap/flags.ts';
import { isKeyword, type Mail } from '../mail/message.ts';

/** A message's flags and keywords are held as one text, spelt as IMAP has them. */

export const DELETED = '\\Deleted';

const SYSTEM = new Map([...Object.values(IMAP_FLAGS), DELETED].map((flag) => [flag.toLowerCase(), flag]));

export const flagsIn = (text: string): string[] => text.split(' ').filter(Boolean);

/** Leaves out `\Recent`, and whatever else only a server can set. */
export const flagText = (flags: readonly string[]): string =>
  flags
    .flatMap((flag) => (isKeyword(flag) ? flag : (SYSTEM.get(flag.toLowerCase()) ?? [])))
    .sort()
    .join(' ');

export function flagsOfMail(text: string): Pick<Mail, 'flags' | 'keywords'> {
  const all = flagsIn(text);
  return { flags: flagsAmong(all), keywords: all.filter(isKeyword) };
}

/** Only the difference is passed on, so what the user has changed at the destination stays. */
export function flagDifference(before: string, now: string): { add: string[]; remove: string[] } {
  const only = (text: string, other: string): string[] =>
    flagsIn(text).filter((flag) => !flagsIn(other.toLowerCase()).includes(flag.toLowerCase()));
  return { add: only(now, before), remove: only(before, now) };
}
