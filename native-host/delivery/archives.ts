import { statSync } from 'node:fs';
import { isExpunged } from '../mail/archive/flags.ts';
import { type MailFile, openMailFile, type StoredMail } from '../mail/archive/mail-file.ts';
import { readLabels } from '../mail/archive/takeout.ts';
import { type TreeFile, walkMail } from '../mail/archive/tree.ts';
import { MailmarksError, toProblem } from '../protocol/errors.ts';
import { counted, grouped } from '../protocol/wording.ts';
import { addNotice, emptySummary, tally } from '../run/summary.ts';
import type { UploadRequest } from '../store/uploads.ts';
import type { Outgoing } from './destination.ts';
import { OVERSIZED, outgoingMail } from './mail.ts';
import type { Target } from './target.ts';

const LISTED_FILES = 20;

function tryToOpen({ path, maildirFlags }: TreeFile): MailFile | Error {
  try {
    return openMailFile(path, maildirFlags);
  } catch (error) {
    if (toProblem(error).code === 'unexpected') throw error;
    return error as Error;
  }
}

/** The size of all that is at a path. A path with no mail is refused, before anything is sent. */
function measure(path: string): number {
  const stats = statSync(path);
  if (stats.isFile()) openMailFile(path).close();
  let hasMail = stats.isFile();
  let bytes = 0;
  for (const file of stats.isFile() || stats.isDirectory() ? walkMail(path, () => {}) : []) {
    bytes += file.size;
    const opened = hasMail || file.size === 0 ? undefined : tryToOpen(file);
    if (!opened || opened instanceof Error) continue;
    opened.close();
    hasMail = true;
  }
  if (hasMail) return bytes;
  throw new MailmarksError('bad-source', `${path} holds no mail that Mailmarks can read.`);
}

/** The messages of an upload, one at a time. `leftOut` counts and explains the rest. */
export function readArchives(request: UploadRequest, { mailbox }: Target) {
  const summary = emptySummary();
  const destination = mailbox.protocol === 'maildir' ? mailbox.path : undefined;
  const totalBytes = request.paths.reduce((sum, path) => sum + measure(path), 0);
  const omitted = { deleted: 0, junk: 0, files: 0 };
  let bytesRead = 0;

  function noteFile(text: string): void {
    if (++omitted.files <= LISTED_FILES) addNotice(summary, text);
  }

  function noteUnreadable(path: string): void {
    summary.stopped ??= toProblem(
      new MailmarksError('not-permitted', `${path} could not be read, so it was left out.`, {
        advice: 'Check its permissions, then run the upload again.',
      }),
    );
    noteFile(`${path} could not be read.`);
  }

  function toOutgoing(mail: StoredMail, path: Buffer, folder: string[]): Outgoing | undefined {
    const labels = readLabels(mail.header);
    const reason = isExpunged(mail.header) ? 'deleted' : labels?.isSpamOrTrash && !request.spamAndTrash ? 'junk' : '';
    if (reason) omitted[reason]++;
    if (reason || mail.bytes.length === 0) return undefined;
    const flags = mail.flags.length > 0 ? mail.flags : (labels?.flags ?? []);
    const message = outgoingMail({ ...mail, flags }, request.labels && labels ? labels.folder : folder);
    if (mail.extent.isCut) noteFile(`${path} seems cut off. Its last message is taken as it is: ${message.label()}`);
    return mail.isOversized ? { ...message, defect: OVERSIZED, original: { ...mail.extent, path } } : message;
  }

  function* inFile(file: TreeFile): Generator<Outgoing> {
    const before = bytesRead;
    if (file.size === 0 && request.paths.includes(String(file.path))) noteFile(`${file.path} is empty.`);
    const opened = tryToOpen(file);
    if (opened instanceof MailmarksError) {
      if (opened.code === 'unreadable-mail') summary.stopped ??= toProblem(opened);
      if (!file.isCompanion) noteFile(`${opened.message} It was left out.`);
    } else if (opened instanceof Error) {
      noteUnreadable(String(file.path));
    } else {
      if (String(file.path).endsWith('.partial.emlx'))
        addNotice(summary, 'Apple Mail keeps some attachments apart. Export those mailboxes as mbox to include them.');
      try {
        for (const mail of opened.messages()) {
          bytesRead = before + mail.extent.end;
          const message = toOutgoing(mail, file.path, opened.kind === 'mbox' ? file.asFolder : file.folder);
          if (message) yield message;
          else tally(summary, 'skipped');
        }
      } finally {
        opened.close();
      }
    }
    bytesRead = before + file.size;
  }

  function* messages(): Generator<Outgoing> {
    for (const path of request.paths)
      for (const file of walkMail(path, noteUnreadable, destination)) yield* inFile(file);
    const { deleted, junk, files } = omitted;
    if (deleted > 0) addNotice(summary, `Skipped ${counted(deleted, 'message')} that Thunderbird had marked deleted.`);
    if (junk > 0)
      addNotice(summary, `Skipped ${counted(junk, 'message')} labelled spam or trash; --spam-and-trash includes them.`);
    if (files > LISTED_FILES) addNotice(summary, `There are ${grouped(files - LISTED_FILES)} more such files.`);
  }

  return {
    messages: messages(),
    progress: (done: number) => ({ done: done + summary.total, fraction: bytesRead / (totalBytes || 1) }),
    leftOut: () => summary,
  };
}
