import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { type Bytes, contains, inPieces } from '../mail/bytes.ts';
import { dateOf } from '../mail/dates.ts';
import { type Header, mailId, readHeader } from '../mail/header.ts';
import { describeMail } from '../mail/header-text.ts';
import { flagsInName, keywordsOfFile, readName } from '../mail/maildir.ts';
import { readMaildirFile } from '../mail/maildir-file.ts';
import type { Mail } from '../mail/message.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Outgoing } from './destination.ts';

export const OVERSIZED = 'It is larger than 150 MB, which is the limit for one message.';

function defectOf(bytes: Bytes): string | undefined {
  if (bytes.length > LIMITS.messageBytes) return OVERSIZED;
  // Gmail drops the connection on one, at every try.
  return contains(inPieces(bytes), '\0') ? 'It holds a NUL byte, which mail may not.' : undefined;
}

/** Other people's mail, as the delivery loop takes it. */
export function outgoingMail(
  mail: Mail & { header?: Header; id?: string; hash?: string },
  folder: readonly string[] = [],
): Outgoing {
  const { bytes, date, flags, keywords, header, hash = mailId(bytes, header), id = hash } = mail;
  return {
    id,
    hash,
    bytes,
    date,
    flags,
    keywords,
    folder,
    label: () => describeMail(readHeader(bytes)),
    defect: defectOf(bytes),
  };
}

/** Collected mail from a file in `kept/` or in a source's archive. Nothing, if the file is gone or no longer matches its id. */
export function mailOfFile(path: string, id: string, folder?: readonly string[]): Outgoing | undefined {
  if (!existsSync(path)) return undefined;
  const { bytes } = readMaildirFile(path);
  const date = readName(basename(path))?.arrived ?? dateOf(readHeader(bytes)) ?? new Date();
  const message = outgoingMail({ bytes, date, flags: flagsInName(path), keywords: keywordsOfFile(path) }, folder);
  return message.id === id ? message : undefined;
}
