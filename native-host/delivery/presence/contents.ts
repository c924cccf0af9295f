import type { Mailbox } from '../../accounts/mailbox.ts';
import { readableSide, waysTo } from '../../accounts/ways.ts';
import { isSameFolder } from '../../protocol/folders.ts';
import type { Run } from '../../run/run.ts';
import { BOOKMARKS, type Entry, ledgerOf } from '../../store/mail/ledger.ts';
import type { Copy, MailboxIndex } from '../../store/mail/mailbox-index.ts';
import { type Connections, openConnections } from '../connections.ts';
import { destinationOf, namesIn, type Target } from '../target.ts';
import { mayBeSameUser } from './answers.ts';
import { isInQuestion, settle } from './identity.ts';
import { look } from './look.ts';
import type { MailboxReader, Stakes } from './reader.ts';

/** A message that is looked for. */
export interface Question {
  id: string;
  /** The path of the folder that it is meant for. */
  meant: string;
  entry?: Entry;
  fingerprint?(): string | undefined;
  /** It has our header at its source. */
  isStamped?(): boolean;
  /** Its source is about to lose it, so a copy that may be the source's own is no proof. */
  isLeaving?: boolean;
  /** A look-alike in another folder may be that folder's own mail, so it counts only for what was delivered and has moved. */
  isPerFolder?: boolean;
  /** Asks for the copies that are known to be damaged, in place of the others. */
  isDamaged?: boolean;
}

/** What one look showed of a mailbox. */
export interface Contents {
  reader: MailboxReader;
  index: MailboxIndex;
  /** How many messages each folder has, by path. */
  counts: ReadonlyMap<string, number>;
  /** It may hold mail without our header. */
  hasOthers: boolean;
  hasDamaged: boolean;
  /** The copies that count, whether live or discarded. */
  copiesOf(question: Question): Copy[];
  /** A copy in Sent that may be all that is left of a failed attempt by another computer. */
  mayBeForwarded(copy: Copy, question: Question): boolean;
  /** The path of a folder that the ledger names. */
  pathOf(folder: string): string;
}

/** Looks at a mailbox that can be read: the target's own, or for SMTP the one beside it. */
export async function lookInto(
  side: Mailbox,
  target: Target,
  { connections, ...options }: { connections: Connections; afresh?: boolean } & Stakes,
  run: Run,
): Promise<Contents> {
  const { direct = '' } = waysTo(side);
  const reader = (await connections.to(side)).reader as MailboxReader;
  // Mail of any kind can show which destination this is.
  const markers = isInQuestion(side) ? undefined : target.markers;
  const index = await look(direct, reader, { ...options, markers }, run);
  settle(direct, index);
  const ledger = ledgerOf(destinationOf(side));
  const folders = index.folders();
  const mayHave = (what: 'hasOurs' | 'hasOthers') => Boolean(reader.search) || folders.some((each) => each[what]);
  const [hasOurs, hasOthers] = [mayHave('hasOurs'), mayHave('hasOthers')];
  const { origin, kind } = target;
  const mayBeSource = origin && side.protocol !== 'maildir' && mayBeSameUser(origin.user, side.server.user);

  /** Providers file what is sent over SMTP in Sent, whether it arrives or not. With no record, that cannot be told. */
  function wasForwarded({ role, path, isOurs }: Copy, { id, meant, entry }: Question): boolean | undefined {
    const isBookmark = kind === 'bookmarks' || entry?.folder === BOOKMARKS;
    if (side.protocol === 'maildir' || role !== 'sent' || !isOurs || isBookmark || isSameFolder(path, meant))
      return false;
    const attempts = ledger.withId(id).filter(({ state, basis }) => state !== 'refused' && basis === 'sent');
    return attempts.length > 0 ? attempts.some(({ route }) => (route ?? 'smtp').startsWith('smtp')) : undefined;
  }

  function isSourcesOwn({ role, path, isOurs }: Copy, question: Question): boolean {
    const isSource = (folder: string): boolean => origin?.folders.some((each) => isSameFolder(each, folder)) ?? false;
    // A Maildir can be the very one that the source's server keeps its mail in.
    if (!origin || !(role === 'all' || isSource(path))) return false;
    if (isOurs && !question.isStamped?.()) return false;
    // We send only what a folder lacks, which shows that folder not to be the source.
    if (question.isLeaving && isOurs) return !(isSource(question.meant) && question.entry?.basis === 'sent');
    return Boolean(mayBeSource) && !isSource(question.meant);
  }

  function lookAlikes(fingerprint: string, { id, meant, entry, isPerFolder }: Question): Copy[] {
    const inPlace = isPerFolder ? index.withFingerprint(fingerprint, id, meant) : [];
    const isEnough = isPerFolder && (inPlace.length > 0 || entry?.state !== 'delivered');
    return isEnough ? inPlace : index.withFingerprint(fingerprint, id);
  }

  const contents: Contents = {
    reader,
    index,
    hasOthers,
    hasDamaged: index.hasDamaged(),
    counts: new Map(folders.map(({ path, messages }) => [path, messages])),
    mayBeForwarded: (copy, question) => wasForwarded(copy, question) === undefined,
    pathOf: (folder) =>
      folder.startsWith('mail:') && side.protocol !== 'maildir'
        ? reader.pathOf([], namesIn(folder))
        : reader.pathOf(folder.startsWith('mail:') ? namesIn(folder) : []),

    copiesOf(question) {
      if (question.isDamaged && !contents.hasDamaged) return [];
      const fingerprint = hasOthers ? question.fingerprint?.() : undefined;
      return [
        // What has arrived since the look is in the ledger.
        ...(hasOurs ? index.withId(question.id) : []),
        ...(fingerprint ? lookAlikes(fingerprint, question) : []),
      ].filter(
        (copy) =>
          Boolean(copy.isDamaged) === Boolean(question.isDamaged) &&
          !(wasForwarded(copy, question) ?? question.isLeaving) &&
          !isSourcesOwn(copy, question),
      );
    },
  };
  return contents;
}

/** Makes sure which destination a mailbox is. That takes a look only the first time, and only if others are known. */
export async function identify(mailbox: Mailbox, run: Run): Promise<string> {
  const side = readableSide(mailbox);
  if (side && isInQuestion(side)) {
    const connections = openConnections(run);
    await lookInto(side, { mailbox, kind: 'mail' }, { connections }, run).finally(connections.close);
  }
  return destinationOf(mailbox);
}
