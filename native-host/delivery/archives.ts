import { statSync } from 'node:fs';
import { isBookkeeping, isExpunged } from '../mail/archive/flags.ts';
import { readFromDisk } from '../mail/archive/mail-file.ts';
import type { StoredMail } from '../mail/archive/messages.ts';
import { lacksItsParts } from '../mail/archive/multipart.ts';
import type { Item, Reading } from '../mail/archive/source.ts';
import { type Labelled, readLabels } from '../mail/archive/takeout.ts';
import { type TreeFile, walkMail } from '../mail/archive/tree.ts';
import { stateFolder } from '../platform/system.ts';
import { hasCode, MailmarksError, toProblem } from '../protocol/errors.ts';
import type { Use } from '../protocol/folder-roles.ts';
import type { Run } from '../run/run.ts';
import type { UploadRequest } from '../store/uploads.ts';
import type { Outgoing } from './destination.ts';
import { type Reason, trackLeftOut } from './left-out.ts';
import { OVERSIZED, outgoingMail } from './mail.ts';
import type { Target } from './target.ts';

export interface Archived extends Outgoing {
  /** The role of its folder, if a label or Outlook gave it one. */
  use?: Use;
}

/** Why a file gives no mail, if it gives none. */
async function obstacleIn(file: TreeFile, reading: Reading): Promise<{ error?: unknown } | undefined> {
  let error: unknown;
  for await (const item of readFromDisk(file, reading)) {
    if (item.is === 'mail' || item.is === 'opened') return undefined;
    if (item.is === 'unreadable') error ??= item.error;
  }
  return error || file.isCompanion ? { error } : undefined;
}

/** The size of all that is at a path. A path with no mail is refused, before anything is sent. */
async function measure(path: string, reading: Reading): Promise<number> {
  const isFile = statSync(path).isFile();
  let [bytes, hasMail, hint] = [0, false, ''];
  for (const found of walkMail(path)) {
    if (found.is === 'unreadable') hint ||= ` ${toProblem(found.error).message}`;
    if (found.is !== 'file') continue;
    bytes += found.size;
    if (hasMail || (found.size === 0 && !isFile)) continue;
    const obstacle = await obstacleIn(found, reading);
    hasMail = !obstacle;
    if (obstacle?.error && isFile) throw obstacle.error;
    if (obstacle?.error) hint ||= ` ${toProblem(obstacle.error).message}`;
  }
  if (hasMail) return bytes;
  throw new MailmarksError('bad-source', `${path} holds no mail that Mailmarks can read.${hint}`);
}

/** The messages of an upload, one at a time. `leftOut` counts and explains the rest. */
export async function readArchives(request: UploadRequest, { mailbox }: Pick<Target, 'mailbox'>, run?: Run) {
  const except = new Map([[stateFolder(), "is Mailmarks' own folder"]]);
  if (mailbox.protocol === 'maildir') except.set(mailbox.path, 'is the destination');
  const reading: Reading = { signal: run?.signal, reached() {} };
  let totalBytes = 0;
  for (const path of request.paths) totalBytes += await measure(path, reading);
  const leftOut = trackLeftOut();
  let bytesRead = 0;

  function reasonToSkip({ bytes, header, isDeleted }: StoredMail, labels?: Labelled): Reason | undefined {
    if (bytes.length === 0) return 'empty';
    if (isDeleted || isExpunged(header)) return 'deleted';
    if (isBookkeeping(header)) return 'bookkeeping';
    return labels?.isSpamOrTrash && !request.spamAndTrash ? 'junk' : undefined;
  }

  function toOutgoing({ mail, path, folder, use }: Extract<Item, { is: 'mail' }>): Archived | undefined {
    const labels = readLabels(mail.header);
    const reason = reasonToSkip(mail, labels);
    if (reason) return void leftOut.skipMessage(reason);
    const flags = mail.flags.length > 0 ? mail.flags : (labels?.flags ?? []);
    const filed = request.labels ? labels : undefined;
    const message: Archived = outgoingMail({ ...mail, flags }, filed?.folder ?? folder);
    message.use = filed ? filed.use : use;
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

  function note(item: Exclude<Item, { is: 'mail' }>): void {
    if (item.is === 'opened') return;
    if (item.is === 'notice') leftOut.notice(item.text);
    else if (item.is === 'remark') leftOut.remark(() => item.text);
    else if (item.is === 'not-mail') leftOut.skipOther(item.kind);
    else if (item.is === 'empty') leftOut.skipFile(item.path, `${item.path} is empty.`);
    else if (item.is === 'skipped') leftOut.skipFile(item.path, `${item.path} ${item.what}. It was left out.`);
    else if (hasCode(item.error, 'bad-source')) leftOut.skipFile(item.path, `${item.error.message} It was left out.`);
    else leftOut.fail(item.path, item.error, item.what);
  }

  async function* messages(): AsyncGenerator<Archived> {
    for (const path of request.paths) {
      for (const found of walkMail(path, except)) {
        if (found.is === 'unreadable') note(found);
        else if (found.is === 'skipped') note({ ...found, is: 'skipped' });
        if (found.is !== 'file') continue;
        const before = bytesRead;
        const reached = (fraction: number): void => {
          bytesRead = before + found.size * fraction;
        };
        for await (const item of readFromDisk(found, { ...reading, reached })) {
          const message = item.is === 'mail' ? toOutgoing(item) : note(item);
          if (message) yield message;
        }
        reached(1);
      }
    }
  }

  return {
    messages: messages(),
    progress: (done: number) => ({ done: done + leftOut.messagesSkipped(), fraction: bytesRead / (totalBytes || 1) }),
    leftOut: leftOut.conclude,
  };
}
