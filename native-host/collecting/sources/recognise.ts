import { type Header, readHeader } from '../../mail/header.ts';
import { keyDigest } from '../../protocol/bookmark.ts';
import type { KnownMessage } from '../../store/mail/known-mail.ts';
import type { Listed, Source } from './source.ts';

/** Enough of a header to tell that a UID has been given to another message. */
export const headDigest = (header: Header): string =>
  keyDigest(['message-id', 'date', 'subject'].map((name) => header.get(name)).join());

/** What is known of each listed message, going by its UID. Servers reuse UIDs, so the size has to match as well. */
export function recognise(listed: readonly Listed[], all: readonly KnownMessage[]): Map<Listed, KnownMessage> {
  const byUid = new Map(all.map((message) => [message.uid, message]));
  const known = new Map<Listed, KnownMessage>();
  for (const item of listed) {
    const message = item.uid === undefined ? undefined : byUid.get(item.uid);
    if (message?.size === item.size) known.set(item, message);
  }
  return known;
}

/** A server can give an old UID to a new message of the same size. One look at the last message shows whether this one has. */
export async function hasReusedUids(source: Source, known: ReadonlyMap<Listed, KnownMessage>): Promise<boolean> {
  const [item, message] = [...known].findLast(([{ size }, { head }]) => size > 0 && head) ?? [];
  for await (const [, seen] of item ? source.peek([item], 0) : [])
    return !(seen instanceof Error) && seen.top.length > 0 && headDigest(readHeader(seen.top)) !== message?.head;
  return false;
}
