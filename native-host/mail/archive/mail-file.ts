import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { MailmarksError, messageOf } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { keywordsIn } from '../maildir-keywords.ts';
import type { Marks } from './flags.ts';
import { type Hints, isMail, type MailContents, type OtherContents, recognise } from './kinds.ts';
import type { Extent } from './mbox.ts';
import { messageAt, type StoredMail } from './messages.ts';
import { createWindow, type Window } from './window.ts';

export interface MailFile extends MailContents {
  read(extent: Extent): StoredMail;
  close(): void;
}

/** Dovecot can keep each message of a Maildir compressed. */
function unpacked(descriptor: number, path: string): Window {
  const packed = readFileSync(descriptor);
  try {
    const bytes = gunzipSync(packed, { maxOutputLength: LIMITS.messageBytes });
    return createWindow((into, position) => bytes.copy(into, 0, position), bytes.length);
  } catch (error) {
    throw new MailmarksError('unreadable-mail', `${path} is compressed, and cannot be unpacked: ${messageOf(error)}.`);
  }
}

function withKeywords(marks: Marks, path: string): Marks {
  try {
    return { ...marks, keywords: [...(marks.keywords ?? []), ...keywordsIn(dirname(dirname(path)), marks.letters)] };
  } catch {
    // The list of keywords is a file of the upload too, and is reported as unreadable in its turn.
    return marks;
  }
}

function notMail(path: string, { kind, what, advice }: OtherContents, hints: Hints): MailmarksError {
  const isLost = kind === 'other-mail' || (hints.isMessage && !hints.isCompanion);
  return new MailmarksError(isLost ? 'unreadable-mail' : 'bad-source', `${path} ${what}.`, { advice });
}

/** Opens a file on disk that holds mail. Throws `unreadable-mail` for mail in another form, `bad-source` for the rest. */
export function openMailFile(path: string | Buffer, hints: Hints & { marks?: Marks } = {}): MailFile {
  const descriptor = openSync(path, 'r');
  const close = (): void => closeSync(descriptor);
  try {
    const { size, mtime } = fstatSync(descriptor);
    let file = createWindow((into, position) => readSync(descriptor, into, 0, into.length, position), size);
    let found = recognise(file, hints);
    if (found.kind === 'gzip' && hints.isMessage && size <= LIMITS.messageBytes) {
      file = unpacked(descriptor, String(path));
      found = recognise(file, hints);
    }
    const contents = found;
    if (!isMail(contents)) throw notMail(String(path), contents, hints);
    const circumstances = { modified: mtime, marks: hints.marks && withKeywords(hints.marks, String(path)) };
    return { ...contents, read: (extent) => messageAt(file, contents, extent, circumstances), close };
  } catch (error) {
    close();
    throw error;
  }
}
