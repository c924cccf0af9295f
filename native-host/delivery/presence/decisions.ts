import { fingerprintOf, readHeader } from '../../mail/header.ts';
import { ID_HEADER } from '../../mail/message.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { counted } from '../../protocol/wording.ts';
import type { Run } from '../../run/run.ts';
import type { Entry, Ledger } from '../../store/mail/ledger.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import { pastUploads } from '../../store/mail/uploads.ts';
import { arrivedDamagedTwice, describeReplaced } from '../damage.ts';
import type { Outgoing } from '../destination.ts';
import { isMigration, ledgerFolder, type Target } from '../target.ts';
import { liveCopies, unexplained } from './answers.ts';
import type { Contents, Question } from './contents.ts';
import { otherDeliveries } from './doubts.ts';
import type { Inspector } from './inspector.ts';
import { disputedLookAlikes, settleDispute } from './look-alikes.ts';
import type { ReadBack } from './read-back.ts';
import { type Standing, standingOf } from './standing.ts';

export type Decision =
  | { is: 'send' | 'there' }
  | Extract<Standing, { is: 'refused' }>
  /** Only the user can say whether it should go. */
  | { is: 'question'; error: MailmarksError }
  /** Only the mailbox can. Ask again after `look`. */
  | { is: 'unseen' }
  /** A copy has to be read first. Ask again after `settle`. */
  | { is: 'unsettled' };

export interface Reading {
  readBack: ReadBack;
  inspector: Inspector;
}

/** What is known of the mailbox. A blind one cannot be looked into. */
export interface View {
  contents?: Contents;
  reading?: Reading;
  isBlind: boolean;
  /** Collected mail has gone to other folders than the target's. */
  hasOtherFolders: boolean;
}

interface Errand {
  name: string;
  read(): Promise<void>;
}

const FOUND_AT_ONCE = 500;

const NOTHING_EXPECTED = { size: null, time: null, digest: null, checked: null };

const RESTORED =
  'The record of what was sent was restored from a backup, and SMTP cannot tell what was sent after that. Some messages may arrive twice.';

const WENT_ELSEWHERE =
  'went to another folder before, and no copy is left there. To deliver that again, run `mailmarks verify --repair`.';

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
  const found: { folder: string; id: string; size: number; fingerprint?: string }[] = [];
  /** Delivered before, and now met in other files: the first ones may have been renamed. */
  const metAgain: { folder: string; id: string }[] = [];
  /** Taken to be there, until it showed that the look-alike could be another's. */
  const contested = new Set<string>();
  /** The folders for which this run has taken a look-alike, by id. */
  const lookAlikes = new Map<string, string>();
  const provedLookAlikes = new Set<string>();
  const unsettled = new WeakSet<Outgoing>();
  const settled = new WeakSet<Outgoing>();
  const replaced = new WeakMap<Outgoing, Copy[]>();
  let settling: Promise<unknown> = Promise.resolve();
  let deletedElsewhere = 0;
  const damage = { count: 0, movedTo: undefined as string | undefined, unread: [] as Pick<Entry, 'folder' | 'id'>[] };

  const mayGoAgain = (id: string, { at }: { at: number }): boolean =>
    resend !== undefined && at < resend.before && (resend.only?.has(id) ?? true);

  function save(): void {
    view.reading?.inspector.save();
    if (found.length + metAgain.length === 0 || dryRun) return;
    ledger.transaction(() => {
      if (upload) ledger.noteUpload(upload, metAgain.splice(0));
      for (const { folder, id, size, fingerprint } of found.splice(0))
        ledger.record(folder, [{ ...NOTHING_EXPECTED, id, size }], 'delivered', {
          basis: 'found',
          fingerprint,
          upload,
        });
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

  /** What has to be read before it can be said whether the message is there. `name` tells one reading from another. */
  function errandFor(message: Outgoing, question: Question, [copy]: readonly Copy[]): Errand | undefined {
    const { contents, reading } = view;
    if (!contents || !reading || dryRun || settled.has(message)) return undefined;
    const { inspector, readBack } = reading;
    const { id, bytes } = message;
    const folder = ledgerFolder(target, message.folder);
    if (copy) {
      // Collecting reads copies back when it deletes, and a migration in its proof.
      if (!upload || isMigration(target)) return undefined;
      if (!inspector.isMeasured()) return { name: 'sizes', read: inspector.measure };
      const known = question.entry?.state === 'delivered' ? question.entry : { ...NOTHING_EXPECTED, id, folder };
      const held = { entry: { ...known, size: known.size ?? bytes.length }, copy };
      const read = () => inspector.settle(held, bytes);
      return inspector.looksWrong(held) ? { name: `${copy.path} ${copy.ref}`, read } : undefined;
    }
    const { index } = contents;
    const disputed = disputedLookAlikes(contents, question, upload !== undefined);
    async function read(): Promise<void> {
      const losers = await settleDispute(message, disputed, { index, ledger, readBack }, provedLookAlikes);
      save();
      for (const other of losers)
        if (lookAlikes.has(other) || isMigration(target)) contest(lookAlikes.get(other) ?? folder, other);
    }
    return disputed.length > 0 ? { name: 'look-alikes', read } : undefined;
  }

  async function settle(message: Outgoing): Promise<void> {
    for (const done = new Set<string>(); view.contents; ) {
      const question = questionFor(
        message,
        view.contents,
        ledger.find(ledgerFolder(target, message.folder), message.id),
      );
      const copies = standIns(view.contents, question, message);
      const errand = copies instanceof Error ? undefined : errandFor(message, question, copies);
      if (!errand || done.has(errand.name)) break;
      done.add(errand.name);
      await errand.read();
    }
    settled.add(message);
    unsettled.delete(message);
  }

  /** Takes back that a look-alike was found for this message, which is then sent like any that never was. */
  function contest(folder: string, id: string): void {
    if (!ledger.find(folder, id)?.fingerprint) return;
    ledger.forget(folder, id);
    contested.add(id);
  }

  function decideToSend(message: Outgoing, question: Question, contents: Contents): Decision {
    const { entry, meant } = question;
    const all = liveCopies(contents.copiesOf({ ...question, isDamaged: true }), meant);
    if (all.length === 0) return { is: 'send' };
    const inPlace = all.filter(({ path }) => path === meant);
    const others = otherDeliveries(ledger, contents, message.id, ledgerFolder(target, message.folder));
    const damaged = inPlace.length > 0 ? inPlace : unexplained(all, others);
    if (damaged.length > 0 && entry?.checked === 'sent again') return { is: 'question', error: arrivedDamagedTwice(1) };
    if (damaged.length > 0) replaced.set(message, damaged);
    return { is: 'send' };
  }

  function decide(message: Outgoing, again = false): Decision {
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
    if (errandFor(message, question, copies)) {
      unsettled.add(message);
      return { is: 'unsettled' };
    }
    if (copies.length === 0 && !wasDeletedElsewhere(message.id, entry))
      return decideToSend(message, question, contents);
    if (copies.length === 0) deletedElsewhere++;
    const fingerprint = copies.some(({ isOurs }) => isOurs) ? undefined : question.fingerprint?.();
    if (dryRun) return { is: 'there' };
    if (standing.is !== 'delivered') {
      found.push({ folder, id: message.id, size: message.bytes.length, fingerprint });
      if (fingerprint) lookAlikes.set(message.id, folder);
    } else if (upload && entry?.upload !== upload) metAgain.push({ folder, id: message.id });
    if (found.length + metAgain.length >= FOUND_AT_ONCE) save();
    return { is: 'there' };
  }

  return {
    mayGoAgain,
    contested: contested as ReadonlySet<string>,
    contest,
    save,
    /** `again` tries even what was refused. */
    decide,
    isUnsettled: (message: Outgoing): boolean => unsettled.has(message),

    /** Lanes take turns, since they share the connection that reads. */
    settle(message: Outgoing): Promise<void> {
      const turn = settling.then(() => settle(message));
      settling = turn.catch(() => {});
      return turn;
    },

    /** Called once the intent to send is on disk, so that a kill leaves the message waiting and not missing. */
    clearDamaged(message: Outgoing): boolean {
      const copies = replaced.get(message);
      for (const copy of copies?.splice(0) ?? []) {
        damage.count++;
        damage.movedTo = view.contents?.reader.setAside?.(copy);
        // Its replacement may get the very same name.
        if (damage.movedTo) view.contents?.index.noteDamage(copy, false);
      }
      if (copies) damage.unread.push({ folder: ledgerFolder(target, message.folder), id: message.id });
      return copies !== undefined;
    },

    /** Reads back what has just replaced a damaged copy. Only a replacement that was never seen whole is not tried again. */
    async checkReplacements(): Promise<void> {
      const { contents, reading } = view;
      const held = damage.unread.splice(0).flatMap(({ folder, id }) => {
        const entry = ledger.find(folder, id);
        const copies = entry?.checked === 'sent again' ? (contents?.index.withId(id) ?? []) : [];
        return entry ? copies.flatMap((copy) => (copy.isDamaged ? [] : { entry, copy })) : [];
      });
      await reading?.inspector.confirm(held);
    },

    notices: (): string[] => [
      ...(damage.count > 0 ? [describeReplaced(damage.count, damage.movedTo)] : []),
      ...(deletedElsewhere > 0 ? [`${counted(deletedElsewhere, 'message')} ${WENT_ELSEWHERE}`] : []),
    ],
  };
}
