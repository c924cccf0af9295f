import { setTimeout as sleep } from 'node:timers/promises';
import { readHeader } from '../header.ts';
import { ID_HEADER } from '../message.ts';
import type { ImapReader } from './reader.ts';

/** A point in a folder's life: a path, a UIDVALIDITY, and the UID that was next then. */
export type Mark = [path: string, uidValidity: number, uidNext: number];

const STILL_MS = 1000;

/** A busy inbox may never stand still. */
const MAX_LOOKS = 30;

/** A killed connection can still finish its APPEND, so this waits until the folder has stopped growing. */
export async function waitUntilStill(reader: ImapReader, path: string): Promise<void> {
  let uidNext = (await reader.open(path))?.uidNext;
  for (let looks = 0; looks < MAX_LOOKS; looks++) {
    await sleep(STILL_MS);
    const before = uidNext;
    uidNext = (await reader.open(path))?.uidNext;
    if (uidNext === before) return;
  }
}

/** The UIDs of our messages since a mark, by id. Whole headers are fetched, because header search is not dependable. */
export async function arrivalsSince(
  reader: ImapReader,
  [path, uidValidity, uidNext]: Mark,
  access?: 'write',
): Promise<Map<string, number[]>> {
  const arrivals = new Map<string, number[]>();
  const folder = await reader.open(path, access);
  if (!folder?.messages) return arrivals;
  const first = folder.uidValidity === uidValidity ? uidNext : 1;
  // `n:*` always takes in the last message, even if that is before n.
  const uids = (await reader.search({ uid: `${first}:*`, deleted: false })).filter((uid) => uid >= first);
  for await (const { uid, headers } of reader.fetch(uids, { headers: true })) {
    const id = headers && readHeader(headers).get(ID_HEADER);
    if (id) arrivals.set(id, [...new Set([...(arrivals.get(id) ?? []), uid])]);
  }
  return arrivals;
}
