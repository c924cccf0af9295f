import { basename } from 'node:path';
import { isBookkeeping, isExpunged } from '../mail/archive/flags.ts';
import { readFromDisk, readSource } from '../mail/archive/mail-file.ts';
import { seemsMerged } from '../mail/archive/merged.ts';
import type { StoredMail } from '../mail/archive/messages.ts';
import { lacksItsParts } from '../mail/archive/multipart.ts';
import type { Item, Reading } from '../mail/archive/source.ts';
import { type Labelled, readLabels } from '../mail/archive/takeout.ts';
import { walkMail } from '../mail/archive/tree.ts';
import { isHeld } from '../mail/bytes.ts';
import { readName } from '../mail/maildir.ts';
import { stateFolder } from '../platform/system.ts';
import { hasCode } from '../protocol/errors.ts';
import type { Use } from '../protocol/folders.ts';
import type { Run } from '../run/run.ts';
import type { UploadRequest } from '../store/mail/uploads.ts';
import type { Outgoing } from './destination.ts';
import { type Reason, trackLeftOut } from './left-out.ts';
import { OVERSIZED, outgoingMail } from './mail.ts';
import { measure } from './measure.ts';
import type { Target } from './target.ts';

export interface Archived extends Outgoing {
  /** The role of its folder, if a label or Outlook gave it one. */
  use?: Use;
}

/** The messages of an upload, one at a time. `leftOut` counts and explains the rest. */
export async function readArchives(request: UploadRequest, { mailbox }: Pick<Target, 'mailbox'>, run?: Run) {
  const except = new Map([[stateFolder(), "is Mailmarks' own folder"]]);
  if (mailbox.protocol === 'maildir') except.set(mailbox.path, 'is the destination');
  const leftOut = trackLeftOut();
  let [bytesRead, totalBytes, lastDone] = [0, 0, 0];

  function progress(done: number) {
    lastDone = done;
    return { done: done + leftOut.messagesSkipped(), fraction: bytesRead / (totalBytes || 1) };
  }

  const reading: Reading = {
    signal: run?.signal,
    reached() {},
    waitFor: (note) => run?.report({ ...progress(lastDone), note }),
    listings: new Map(),
    readInner: readSource,
  };
  totalBytes = await measure(request.paths, reading);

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
    const digest = readName(basename(String(path)))?.digest;
    if (digest && !message.id.startsWith(digest))
      leftOut.remark(
        () => `${path} is damaged: it is not what was backed up. It is taken as it is: ${message.label()}`,
      );
    else if (mail.extent.isCut)
      leftOut.remark(() => `${path} seems cut off. Its last message is taken as it is: ${message.label()}`);
    else if (lacksItsParts(mail.bytes, mail.header.get('content-type')))
      leftOut.remark(
        () =>
          `A message in ${path} may show blank, since its header names MIME boundaries that are gone, as Eudora leaves them. It is taken as it is, and its source shows the text: ${message.label()}`,
      );
    if (mail.extent.separator !== undefined && isHeld(mail.bytes) && seemsMerged(mail.bytes, mail.header))
      leftOut.remark(
        () =>
          `The message at byte ${mail.extent.start} of ${path} seems to hold a second one, whose "From " line is lost or damaged. They are taken as one. To part them, mend that line and upload again: ${message.label()}`,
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
          if (message) yield Object.assign(message, { isPacked: reading.listings.has(String(found.path)) });
        }
        reached(1);
        reading.listings.delete(String(found.path));
      }
    }
  }

  return {
    messages: messages(),
    progress,
    leftOut: leftOut.conclude,
  };
}
