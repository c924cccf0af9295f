import { basename } from 'node:path';
import { describeUnchecked, nameEach } from '../../delivery/damage.ts';
import { dateInReceived, dateOf } from '../../mail/dates.ts';
import { type Header, hashesOf, readHeader, shortHash } from '../../mail/header.ts';
import type { Downloaded } from '../../mail/imap/download.ts';
import { readName } from '../../mail/maildir.ts';
import { type MaildirFile, readMaildirFile } from '../../mail/maildir-file.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { DAY } from '../../protocol/limits.ts';
import { counted } from '../../protocol/wording.ts';
import { isBookmarkMessage } from '../ids.ts';

/** Reads the files of a Maildir that is being copied or restored: when each message arrived, and whether it is whole. */
export interface MaildirFiles {
  /** It throws for a file of ours that is not what was written. */
  read(path: string): Promise<Downloaded>;
  unchecked(): number;
  notices(): string[];
}

/** Mail can lie in a queue for days, and a sender's clock can be wrong. */
const LONGEST_JOURNEY_MS = 7 * DAY;

const damaged = (path: string): MailmarksError =>
  new MailmarksError('damaged-mail', `${path} is damaged: it is not what was backed up.`, {
    advice:
      'It was not copied, and no other mail was held up. Take that file from another backup if you have one. To copy what is left of it, use `mailmarks upload`.',
  });

/**
 * The date from the header, where the file's time is that of a copy or a download. Mailmarks and mail servers set a
 * file's time to the arrival. Other programs may set it to anything, so there a server's own Received line wins.
 */
function truerDate({ time, isTimeOfMaking }: MaildirFile, header: Header, isOurs: boolean): Date | undefined {
  const received = isOurs && !isTimeOfMaking ? undefined : dateInReceived(header.get('received'));
  const date = received ?? (isTimeOfMaking ? dateOf(header) : undefined);
  return date && time - date.getTime() > LONGEST_JOURNEY_MS ? date : undefined;
}

/** `digestsOf` gives what this computer recorded when it wrote or checked the file of a message. */
export function maildirFiles(digestsOf: (id: string) => string[]): MaildirFiles {
  const [unchecked, redated] = [new Set<string>(), new Set<string>()];

  async function check(path: string, file: MaildirFile, header: Header, name: { id: string; digest?: string }) {
    const hashes: string[] = [];
    for (const hash of hashesOf(file.bytes, header)) {
      if (shortHash(hash) === (name.digest ?? shortHash(name.id))) return;
      hashes.push(shortHash(hash));
    }
    const digests = name.digest ? [name.digest] : digestsOf(name.id);
    if (hashes.some((hash) => digests.includes(hash))) return;
    if (digests.length > 0 || file.isBroken) throw damaged(path);
    if (!(await isBookmarkMessage(file.bytes))) unchecked.add(path);
  }

  return {
    async read(path) {
      const [file, name] = [readMaildirFile(path), readName(basename(path))];
      const header = readHeader(file.bytes);
      if (name) await check(path, file, header, name);
      const truer = name?.arrived ? undefined : truerDate(file, header, name !== undefined);
      if (truer) redated.add(path);
      return { bytes: file.bytes, date: name?.arrived ?? truer ?? new Date(file.time) };
    },

    unchecked: () => unchecked.size,

    notices: () => [
      ...nameEach([...unchecked], (path) => `${describeUnchecked(path)} It was copied as it is.`),
      ...(redated.size > 0
        ? [
            `For ${counted(redated.size, 'message')}, the date of arrival was taken from the header, since the file's time is that of a later copy or download.`,
          ]
        : []),
    ],
  };
}
