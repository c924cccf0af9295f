import { statSync } from 'node:fs';
import { isBookkeeping, isExpunged } from '../mail/archive/flags.ts';
import { type MailFile, openMailFile } from '../mail/archive/mail-file.ts';
import type { Extent } from '../mail/archive/mbox.ts';
import type { StoredMail } from '../mail/archive/messages.ts';
import { lacksItsParts } from '../mail/archive/multipart.ts';
import { type Labelled, readLabels } from '../mail/archive/takeout.ts';
import { type TreeFile, walkMail } from '../mail/archive/tree.ts';
import { stateFolder } from '../platform/system.ts';
import { hasCode, MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Use } from '../protocol/folder-roles.ts';
import { counted } from '../protocol/wording.ts';
import type { UploadRequest } from '../store/uploads.ts';
import type { Outgoing } from './destination.ts';
import { type Reason, trackLeftOut } from './left-out.ts';
import { OVERSIZED, outgoingMail } from './mail.ts';
import type { Target } from './target.ts';

export interface Archived extends Outgoing {
  /** The role of its folder, if a label chose that and it has one. */
  use?: Use;
}

/** The size of all that is at a path. A path with no mail is refused, before anything is sent. */
function measure(path: string): number {
  const isFile = statSync(path).isFile();
  let [bytes, hasMail, hint] = [0, false, ''];
  for (const found of walkMail(path)) {
    if (found.is === 'unreadable') hint ||= ` ${toProblem(found.error).message}`;
    if (found.is !== 'file') continue;
    bytes += found.size;
    if (hasMail || (found.size === 0 && !isFile)) continue;
    try {
      openMailFile(found.path, found).close();
      hasMail = true;
    } catch (error) {
      if (isFile) throw error;
      if (!found.isCompanion) hint ||= ` ${toProblem(error).message}`;
    }
  }
  if (hasMail) return bytes;
  throw new MailmarksError('bad-source', `${path} holds no mail that Mailmarks can read.${hint}`);
}

/** The messages of an upload, one at a time. `leftOut` counts and explains the rest. */
export function readArchives(request: UploadRequest, { mailbox }: Pick<Target, 'mailbox'>) {
  const except = new Map([[stateFolder(), "is Mailmarks' own folder"]]);
  if (mailbox.protocol === 'maildir') except.set(mailbox.path, 'is the destination');
  const totalBytes = request.paths.reduce((sum, path) => sum + measure(path), 0);
  const leftOut = trackLeftOut();
  let bytesRead = 0;

  function reasonToSkip({ bytes, header, isDeleted }: StoredMail, labels?: Labelled): Reason | undefined {
    if (bytes.length === 0) return 'empty';
    if (isDeleted || isExpunged(header)) return 'deleted';
    if (isBookkeeping(header)) return 'bookkeeping';
    return labels?.isSpamOrTrash && !request.spamAndTrash ? 'junk' : undefined;
  }

  function toOutgoing(mail: StoredMail, path: Buffer, folder: string[]): Archived | undefined {
    const labels = readLabels(mail.header);
    const reason = reasonToSkip(mail, labels);
    if (reason) return void leftOut.skipMessage(reason);
    const flags = mail.flags.length > 0 ? mail.flags : (labels?.flags ?? []);
    const filed = request.labels ? labels : undefined;
    const message: Archived = outgoingMail({ ...mail, flags }, filed?.folder ?? folder);
    message.use = filed?.use;
    if (mail.isOversized) return { ...message, defect: OVERSIZED, original: { ...mail.extent, path } };
    if (mail.extent.isCut)
      leftOut.remark(() => `${path} seems cut off. Its last message is taken as it is: ${message.label()}`);
    else if (lacksItsParts(mail.bytes, mail.header.get('content-type')))
      leftOut.remark(
        () =>
          `A message in ${path} may show blank, since its header names MIME boundaries that are gone, as Eudora leaves them. It is taken as it is, and its source shows the text: ${message.label()}`,
      );
    return message;
  }

  function messageAt(extent: Extent, opened: MailFile, { path, folder, asFolder }: TreeFile): Archived | undefined {
    try {
      return toOutgoing(opened.read(extent), path, opened.kind === 'mbox' ? asFolder : folder);
    } catch (error) {
      return void leftOut.fail(path, error, `has a message at byte ${extent.start} that could not be read`);
    }
  }

  function noteFaults({ path, size, isMessage, isSingle }: TreeFile, { unreadBytes }: MailFile): void {
    if (size === 0 && (isMessage || isSingle || request.paths.includes(String(path))))
      leftOut.skipFile(path, `${path} is empty.`);
    if (String(path).endsWith('.partial.emlx'))
      leftOut.notice('Apple Mail keeps some attachments apart. Export those mailboxes as mbox to include them.');
    if (!unreadBytes) return;
    const message = `${path} starts with ${counted(unreadBytes, 'byte')} of no message. Only that part was left out.`;
    const advice = 'Look at what stands above its first "From " line. It may be the end of a message.';
    leftOut.fail(path, new MailmarksError('unreadable-mail', message, { advice }));
  }

  function* inFile(file: TreeFile): Generator<Archived> {
    const before = bytesRead;
    let opened: MailFile | undefined;
    try {
      opened = openMailFile(file.path, file);
      noteFaults(file, opened);
      for (const extent of opened.extents) {
        const message = messageAt(extent, opened, file);
        bytesRead = before + Math.min(extent.end, file.size);
        if (message) yield message;
      }
    } catch (error) {
      if (opened) leftOut.fail(file.path, error, `could not be read past byte ${bytesRead - before}`);
      else if (!hasCode(error, 'bad-source')) leftOut.fail(file.path, error);
      else if (!file.isCompanion) leftOut.skipFile(file.path, `${error.message} It was left out.`);
    } finally {
      opened?.close();
    }
    bytesRead = before + file.size;
  }

  function* messages(): Generator<Archived> {
    for (const path of request.paths) {
      for (const found of walkMail(path, except)) {
        if (found.is === 'file') yield* inFile(found);
        else if (found.is === 'unreadable') leftOut.fail(found.path, found.error);
        else if (found.is === 'skipped') leftOut.skipFile(found.path, `${found.path} ${found.what}. It was left out.`);
      }
    }
  }

  return {
    messages: messages(),
    progress: (done: number) => ({ done: done + leftOut.messagesSkipped(), fraction: bytesRead / (totalBytes || 1) }),
    leftOut: leftOut.conclude,
  };
}
