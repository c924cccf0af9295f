import { fingerprintOf, readHeader } from '../../mail/header.ts';
import { ID_HEADER } from '../../mail/message.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import type { Entry, Ledger } from '../../store/ledger.ts';
import type { Copy } from '../../store/mailbox-index.ts';
import { pastUploads } from '../../store/uploads.ts';
import type { Outgoing } from '../destination.ts';
import { isMigration, ledgerFolder, type Target } from '../target.ts';
import { liveCopies, unexplained } from './answers.ts';
import type { Contents, Question } from './contents.ts';
import { otherDeliveries } from './doubts.ts';
import { type Standing, standingOf } from './standing.ts';

export type Decision =
  | { is: 'send' | 'there' }
  | Extract<Standing, { is: 'refused' }>
  /** Only the user can say whether it should go. */
  | { is: 'question'; error: MailmarksError }
  /** Only the mailbox can. Ask again after `look`. */
  | { is: 'unseen' };

/** What is known of the mailbox. A blind one cannot be looked into. */
export interface View {
  contents?: Contents;
  isBlind: boolean;
  /** Collected mail has gone to other folders than the target's. */
  hasOtherFolders: boolean;
}

const FOUND_AT_ONCE = 500;

const RESTORED =
  'The record of what was sent was restored from a backup, and SMTP cannot tell what was sent after that. Some messages may arrive twice.';

const ONLY_IN_SENT =
  'Some of this mail is in Sent alone. You may have filed it there, or it was forwarded and never arrived.';
const ONLY_IN_SENT_ADVICE = 'That part was not sent. Move it out of Sent, or deliver it again by adding --yes.';

function foundElsewhere({ path }: Copy): MailmarksError {
  return new MailmarksError(
    'needs-approval',
    `Some of this mail was uploaded before, and is in "${path || 'INBOX'}".`,
    {
      advice: 'That part was not sent. To have it in both folders, run the command again with --yes.',
    },
  );
}

/** Decides whether a message has to go, and writes down what was found to be there already. */
export function trackDecisions(target: Target, ledger: Ledger, view: Readonly<View>, run: Run, dryRun: boolean) {
  const { mailbox, resend, upload } = target;
  const found: { folder: string; id: string; fingerprint?: string }[] = [];
  /** Delivered before, and now met in other files: the first ones may have been renamed. */
  const metAgain: { folder: string; id: string }[] = [];
  /** Taken to be there, until it showed that the look-alike could be another's. */
  const contested = new Set<string>();
  let deletedElsewhere = 0;

  const mayGoAgain = (id: string, { at }: { at: number }): boolean =>
    resend !== undefined && at < resend.before && (resend.only?.has(id) ?? true);

  function save(): void {
    if (found.length + metAgain.length === 0 || dryRun) return;
    ledger.transaction(() => {
      if (upload) ledger.noteUpload(upload, metAgain.splice(0));
      for (const { folder, id, fingerprint } of found.splice(0))
        ledger.record(folder, [id], 'delivered', { basis: 'found', fingerprint, upload });
    });
  }

  function questionFor({ id, bytes, folder, isOnlyCopy }: Outgoing, { reader }: Contents, entry?: Entry): Question {
    return {
      id,
      entry,
      meant: reader.pathOf(mailbox.protocol === 'smtp' ? [] : folder),
      fingerprint: () => (isOnlyCopy || resend?.only?.has(id) ? undefined : fingerprintOf(readHeader(bytes))),
      isStamped: () => readHeader(bytes).get(ID_HEADER) === id,
      isPerFolder: isMigration(target),
    };
  }

  /** The copies that make sending needless. An upload may put one message into two folders. */
  function standIns(seen: Contents, question: Question, message: Outgoing): Copy[] | MailmarksError {
    const folder = ledgerFolder(target, message.folder);
    const { id, meant, entry } = question;
    const copies = seen.copiesOf(question);
    const live = liveCopies(copies, meant);
    if (!upload && copies.length > 0 && copies.every((copy) => seen.mayBeForwarded(copy, question)))
      return run.approved ? [] : new MailmarksError('needs-approval', ONLY_IN_SENT, { advice: ONLY_IN_SENT_ADVICE });
    if (!upload) return entry?.state !== 'delivered' && !resend?.only?.has(id) ? copies : live;
    if (isMigration(target) && entry?.state !== 'delivered') return copies.filter(({ path }) => path === meant);
    const inPlace = live.filter(({ path }) => path === meant);
    if (inPlace.length > 0 || live.length === 0) return inPlace;
    save();
    const others = otherDeliveries(ledger, seen, id, folder);
    if (entry?.state === 'delivered') return unexplained(live, others);
    const isUnexplained = others.length === 0 || ledger.withId(id).some((each) => mayBeTwin(each.upload, message));
    const stray = isUnexplained && !run.approved && live.find(({ isOurs }) => isOurs);
    return stray ? foundElsewhere(stray) : [];
  }

  /**
   * Two different messages can share a header. Where a folder has fewer look-alikes than that, nothing says whose they
   * are, so each message goes. Its source may be about to be closed.
   */
  function contestLookAlikes({ index }: Contents, { id, meant, fingerprint }: Question, folder: string): void {
    const isSameMail = (other: string): boolean => other.startsWith(id.slice(0, 40));
    const others = index.withdrawLookAlikes(fingerprint?.() ?? '', meant, isSameMail);
    if (others.length > 0) save();
    for (const other of others.filter((each) => ledger.find(folder, each)?.fingerprint)) {
      ledger.forget(folder, other);
      contested.add(other);
    }
  }

  /** Another upload to the same place, where one of the two may be the other unpacked. Its tree can start elsewhere. */
  function mayBeTwin(other: string | null, { isPacked }: Outgoing): boolean {
    const past = other && other !== upload ? pastUploads.get(other) : undefined;
    const place = (name: string): string => name.replace(/\/+$/, '');
    return Boolean(past && (isPacked || past.isPacked) && place(past.to) === place(mailbox.name));
  }

  /** Choosing another folder for collected mail brings back nothing that the user has deleted from the old one. */
  function wasDeletedElsewhere(id: string, entry: Entry | undefined): boolean {
    if (entry || !view.hasOtherFolders) return false;
    return ledger.withId(id).some(({ state, upload }) => state === 'delivered' && !upload);
  }

  function decideBlind(folder: string, standing: Standing): Decision {
    if (standing.is === 'delivered') return { is: 'there' };
    if (dryRun || !ledger.mayBeBehind(folder)) return { is: 'send' };
    if (!run.approved) return { is: 'question', error: new MailmarksError('needs-approval', RESTORED) };
    ledger.caughtUp(folder);
    return { is: 'send' };
  }

  return {
    mayGoAgain,
    wasContested: (id: string): boolean => contested.has(id),
    save,
    notices: (): string[] =>
      deletedElsewhere > 0
        ? [
            `${counted(deletedElsewhere, 'message')} went to another folder before, and no copy is left there. To deliver that again, run \`mailmarks verify --repair\`.`,
          ]
        : [],

    /** `again` tries even what was refused. */
    decide(message: Outgoing, again = false): Decision {
      const folder = ledgerFolder(target, message.folder);
      const entry = ledger.find(folder, message.id);
      const standing = standingOf(entry, target);
      if (standing.is === 'delivered' && !mayGoAgain(message.id, standing)) return { is: 'there' };
      if (standing.is === 'refused' && !again) return standing;
      const { contents, isBlind } = view;
      if (!contents) return isBlind ? decideBlind(folder, standing) : { is: 'unseen' };

      const question = questionFor(message, contents, entry);
      const copies = standIns(contents, question, message);
      if (copies instanceof Error) return { is: 'question', error: copies };
      if (copies.length === 0 && isMigration(target) && contents.hasOthers)
        contestLookAlikes(contents, question, folder);
      if (copies.length === 0 && !wasDeletedElsewhere(message.id, entry)) return { is: 'send' };
      if (copies.length === 0) deletedElsewhere++;
      const fingerprint = copies.some(({ isOurs }) => isOurs) ? undefined : question.fingerprint?.();
      if (dryRun) return { is: 'there' };
      if (standing.is !== 'delivered') found.push({ folder, id: message.id, fingerprint });
      else if (upload && entry?.upload !== upload) metAgain.push({ folder, id: message.id });
      if (found.length + metAgain.length >= FOUND_AT_ONCE) save();
      return { is: 'there' };
    },
  };
}
