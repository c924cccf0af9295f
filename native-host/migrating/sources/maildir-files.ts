import { basename } from 'node:path';
import { dateInReceived, dateOf } from '../../mail/dates.ts';
import { type Header, hashesOf, readHeader, shortHash, stampOf } from '../../mail/header.ts';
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
  notices(): string[];
}

/** Mail can lie in a queue for days, and a sender's clock can be wrong. */
const LONGEST_JOURNEY_MS = 7 * DAY;

const REDATED =
  "the date of arrival was taken from the header, since the file's time is that of a later copy or download.";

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
  const redated = new Set<string>();

  /** Returns whether it could be shown to be whole. A mail program may have renamed the file, which leaves our header. */
  async function check(
    path: string,
    file: MaildirFile,
    header: Header,
    name: ReturnType<typeof readName>,
  ): Promise<boolean> {
    const id = name?.id ?? (file.isBroken ? stampOf(header) : undefined);
    if (!id) return true;
    const hashes: string[] = [];
    for (const hash of hashesOf(file.bytes, header)) {
      if (shortHash(hash) === (name?.digest ?? shortHash(id))) return true;
      hashes.push(shortHash(hash));
    }
    const digests = name?.digest ? [name.digest] : digestsOf(id);
    if (hashes.some((hash) => digests.includes(hash))) return true;
    if (digests.length > 0 || file.isBroken) throw damaged(path);
    return isBookmarkMessage(file.bytes);
  }

  return {
    async read(path) {
      const [file, name] = [readMaildirFile(path), readName(basename(path))];
      const header = readHeader(file.bytes);
      const isUnchecked = !(await check(path, file, header, name));
      const truer = name?.arrived ? undefined : truerDate(file, header, name !== undefined);
      if (truer) redated.add(path);
      return { bytes: file.bytes, date: name?.arrived ?? truer ?? new Date(file.time), isUnchecked };
    },

    notices: () => (redated.size > 0 ? [`For ${counted(redated.size, 'message')}, ${REDATED}`] : []),
  };
}
