import { mailId } from '../../mail/header.ts';
import { fetchMessages } from '../../mail/imap/messages.ts';
import type { Failures, FolderState, ImapReader } from '../../mail/imap/reader.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { facts } from '../../store/core/facts.ts';

/** Where the folder ended when a move into it began, for as long as that move is unfinished. */
const unfinished = facts('moving');

export interface Move {
  /** Names the folder that mail leaves. */
  key: string;
  to: string[];
  /** The id of the message under each UID. */
  ids: ReadonlyMap<number, string>;
}

async function openOrCreate(reader: ImapReader, path: string): Promise<FolderState> {
  const state = (await reader.open(path)) ?? (await reader.create(path).then(() => reader.open(path)));
  if (state) return state;
  throw new MailmarksError('folder-refused', `The folder "${path}" could not be made at the source.`);
}

/** The UIDs whose copy has arrived in the open folder since `uidNext`. One copy stands for one message. */
async function copiedSince(reader: ImapReader, uidNext: number, ids: Move['ids']): Promise<Set<number>> {
  const arrived = await reader.uidsFrom(uidNext);
  const copies = new Map<string, number>();
  for await (const [, message] of fetchMessages(reader, arrived, {})) {
    const id = message instanceof Error ? '' : mailId(message.bytes);
    copies.set(id, (copies.get(id) ?? 0) + 1);
  }
  const copied = new Set<number>();
  for (const [uid, id] of ids) {
    const left = copies.get(id) ?? 0;
    if (left > 0) copied.add(uid);
    copies.set(id, left - 1);
  }
  return copied;
}

/**
 * Moves mail out of the folder at `from`, which `reopen` opens for writing. Without MOVE that is a copy and an expunge,
 * and even with it an interruption can leave a message in both folders (RFC 6851 §3.3). Such a one is only expunged.
 */
export async function moveMail(
  reader: ImapReader,
  from: string,
  { key, to, ids }: Move,
  reopen: () => Promise<void>,
): Promise<Failures> {
  await reader.folders({ withState: false });
  const path = reader.pathOf(to);
  if (path === from) throw new MailmarksError('usage', 'Mail cannot be moved to the folder that it is collected from.');
  const { uidValidity, uidNext, messages } = await openOrCreate(reader, path);
  const noted = unfinished.get(key);
  const begun = noted?.path === path && noted.uidValidity === uidValidity ? noted : undefined;
  const copied = begun && messages > 0 ? await copiedSince(reader, begun.uidNext, ids) : new Set<number>();
  unfinished.set(key, begun ?? { path, uidValidity, uidNext });

  await reopen();
  const rest = [...ids.keys()].filter((uid) => !copied.has(uid));
  const hasMove = reader.offers('MOVE');
  const refused = await reader.transferEach(hasMove ? 'messageMove' : 'messageCopy', rest, path);
  const unexpunged = await reader.removeEach([...copied, ...(hasMove ? [] : rest.filter((uid) => !refused.has(uid)))]);
  if (unexpunged.size === 0) unfinished.delete(key);
  return new Map([...refused, ...unexpunged]);
}
