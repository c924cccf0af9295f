import { readHeader } from '../header.ts';
import { ID_HEADER } from '../message.ts';
import type { ImapReader } from './reader.ts';

/** A point in a folder's life: a path, a UIDVALIDITY, and the UID that was next then. */
export type Position = [path: string, uidValidity: number, uidNext: number];

/** Of the messages with these ids that came since a position, removes all but the first copy of each. */
export async function removeRepeats(
  reader: ImapReader,
  [path, uidValidity, uidNext]: Position,
  ids: ReadonlySet<string>,
): Promise<void> {
  const folder = await reader.open(path, 'write');
  if (!folder?.messages) return;
  const uids = await reader.uidsFrom(folder.uidValidity === uidValidity ? uidNext : 1);
  const firstCopies = new Map<string, number>();
  const repeats: number[] = [];
  for await (const { uid, headers } of reader.fetch(uids, { headers: true })) {
    const id = (headers && readHeader(headers).get(ID_HEADER)) ?? '';
    if (!ids.has(id)) continue;
    if (!firstCopies.has(id)) firstCopies.set(id, uid);
    if (firstCopies.get(id) !== uid) repeats.push(uid);
  }
  if (repeats.length > 0) await reader.remove(repeats);
}
