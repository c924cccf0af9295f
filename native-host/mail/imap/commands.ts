import type { FetchMessageObject, FetchQueryObject, SearchObject } from 'imapflow';
import { inGroups } from '../../run/groups.ts';
import { messageLimitIn } from './hidden-mail.ts';
import { MESSAGES_PER_COMMAND } from './limits.ts';
import type { Session } from './session.ts';

/** Commands on the messages of the open folder, in as many steps as the server needs. Each throws if it fails. */

/** From about this many messages on, compression saves more than its round trip on a home line. */
const WORTH_COMPRESSING = 8;

const messageLimit = ({ flow }: Session): number => messageLimitIn(flow.capabilities.keys());

export function uidGroups(session: Session, uids: readonly number[]): Generator<number[]> {
  return inGroups(uids, Math.min(MESSAGES_PER_COMMAND, messageLimit(session)));
}

export async function search(session: Session, query: SearchObject): Promise<number[]> {
  const { flow, attempt } = session;
  const [count, limit] = [flow.mailbox ? flow.mailbox.exists : 0, messageLimit(session)];
  if (count <= limit) return attempt(flow.search(query, { uid: true }));
  const pages: number[][] = [];
  // From the end, so that mail which is expunged meanwhile shifts none out of sight.
  for (let last = count; last > 0; last -= limit)
    pages.push(
      await attempt(flow.search({ ...query, seq: `${Math.max(1, last - limit + 1)}:${last}` }, { uid: true })),
    );
  return [...new Set(pages.reverse().flat())];
}

export async function* fetch(
  session: Session,
  uids: readonly number[],
  query: FetchQueryObject,
): AsyncGenerator<FetchMessageObject> {
  const { flow, explain } = session;
  const isSlice = typeof query.source === 'object' && query.source.start !== undefined;
  try {
    if (isSlice || ((query.source || query.headers) && uids.length >= WORTH_COMPRESSING)) await session.compress();
    for (const group of uidGroups(session, uids)) {
      yield* flow.fetch(group.join(), { ...query, uid: true }, { uid: true });
      if (!flow.usable) throw explain();
    }
  } catch (error) {
    throw explain(error);
  }
}

/**
 * Gives each UID once it is done. Without UIDPLUS an expunge takes every message marked deleted. So if any is marked
 * that is not among `ours`, these are only marked too.
 */
export async function* expunge(
  session: Session,
  uids: readonly number[],
  ours: ReadonlySet<number>,
): AsyncGenerator<number> {
  const { flow, attempt } = session;
  const mayExpunge =
    flow.capabilities.has('UIDPLUS') || (await search(session, { deleted: true })).every((uid) => ours.has(uid));
  for (const group of uidGroups(session, uids)) {
    const set = group.join();
    await attempt(
      mayExpunge ? flow.messageDelete(set, { uid: true }) : flow.messageFlagsAdd(set, ['\\Deleted'], { uid: true }),
    );
    yield* group;
  }
}
