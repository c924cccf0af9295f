import { isDeepStrictEqual } from 'node:util';
import { connector } from '../../accounts/access.ts';
import type { RemoteMailbox } from '../../accounts/mailbox.ts';
import { mailId } from '../../mail/header.ts';
import type { Mail } from '../../mail/message.ts';
import { hasCode } from '../../protocol/errors.ts';
import type { Access } from '../../run/run.ts';
import { facts } from '../../store/core/facts.ts';
import { knownMailAt } from '../../store/mail/known-mail.ts';
import { hashOf, sourceKey } from '../route.ts';
import { openSource } from '../sources/open-source.ts';

/** What was moved out of a source's folder, and where to, so that a repair can fetch it from there. */

const movedTo = facts('moved-to');
const movedFrom = (key: string) => knownMailAt(hashOf(key, 'moved').slice(0, 24));

const withFolder = (folders: string[][], folder?: string[]): string[][] =>
  folder ? [folder, ...folders.filter((each) => !isDeepStrictEqual(each, folder))] : folders;

/** Called before the move, which a kill may follow at once. */
export function noteMoving(key: string, to: string[], ids: Iterable<string>): void {
  movedTo.set(key, withFolder(movedTo.get(key) ?? [], to));
  const table = movedFrom(key);
  for (const id of ids) table.add({ uid: id, size: 0, id, head: '', status: '', isStamped: 0 });
  table.save();
}

export function movedIds(from: RemoteMailbox): string[] {
  return movedFrom(sourceKey(from))
    .all()
    .map(({ id }) => id);
}

/**
 * Takes each message that it finds out of `wanted`. It reads the folder that mail is `nowMovedTo` and all earlier ones,
 * and changes nothing there. A move gives new UIDs, so only the content tells which message is which.
 */
export async function* fetchMoved(
  from: RemoteMailbox,
  nowMovedTo: string[] | undefined,
  wanted: Set<string>,
  access: Access,
): AsyncGenerator<Mail> {
  for (const folder of withFolder(movedTo.get(sourceKey(from)) ?? [], nowMovedTo)) {
    if (wanted.size === 0) return;
    const source = await openSource({ ...from, folder }, connector(from, 'source', access)).catch((error) =>
      hasCode(error, 'not-found') ? undefined : Promise.reject(error),
    );
    try {
      for await (const [, mail] of source?.download(source.listed) ?? []) {
        if (!(mail instanceof Error) && wanted.delete(mailId(mail.bytes))) yield mail;
        if (wanted.size === 0) return;
      }
    } finally {
      source?.abort();
    }
  }
}
