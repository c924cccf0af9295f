import type { GmailClient } from '../../mail/gmail/client.ts';
import type { Labels } from '../../mail/gmail/labels.ts';
import { type Change, changesSince, listMessages, readMessage } from '../../mail/gmail/messages.ts';
import type { Mirror, Mirrored, MirrorState } from '../../store/mail/gmail-mirror.ts';
import { indexed } from './reader.ts';

/** Gmail gives 300 headers a minute, so a look reads no more than this unless it has to. */
const HEADERS_PER_LOOK = 200;
export const AT_ONCE = 4;

export const arrivalsIn = (changes: readonly Change[]): string[] => [
  ...new Set(changes.flatMap(({ is, ref }) => (is === 'messagesAdded' ? ref : []))),
];

export type Follower = ReturnType<typeof followGmail>;

/** Keeps the mirror in step with Gmail: by its history where that reaches, and else by listing each label. */
export function followGmail(client: GmailClient, labels: Labels, mirror: Mirror) {
  async function readOne(ref: string): Promise<Mirrored[]> {
    const found = await readMessage(client, ref);
    if (!found) {
      mirror.noteGone(ref);
      return [];
    }
    const [, id, fingerprint] = indexed(ref, found.header);
    const message = { ref, id, fingerprint, labels: found.labels, size: found.size };
    mirror.put(message);
    return [message];
  }

  /** Those that are there. */
  async function read(refs: readonly string[], report?: (done: number, total: number) => void): Promise<Mirrored[]> {
    const messages: Mirrored[] = [];
    for (let at = 0; at < refs.length; at += AT_ONCE) {
      report?.(at, refs.length);
      messages.push(...(await Promise.all(refs.slice(at, at + AT_ONCE).map(readOne))).flat());
    }
    return messages;
  }

  function unread(refs: readonly string[]): string[] {
    const known = new Set(mirror.withRefs(refs).map(({ ref }) => ref));
    return refs.filter((ref) => !known.has(ref));
  }

  function apply({ is, ref, labels: changed }: Change): void {
    const [message] = is === 'messagesAdded' ? [] : mirror.withRefs([ref]);
    if (!message) return;
    const others = message.labels.filter((label) => !changed.includes(label));
    if (is === 'messagesDeleted') mirror.noteGone(ref);
    else mirror.put({ ...message, labels: is === 'labelsAdded' ? [...others, ...changed] : others });
  }

  /** Returns whether the history reached that far back. */
  async function catchUp({ historyId, isWhole }: MirrorState): Promise<boolean> {
    const since = await changesSince(client, historyId);
    if (!since) return false;
    mirror.transaction(() => since.changes.forEach(apply));
    const arrived = unread(arrivalsIn(since.changes));
    // The newest, which a search may not show yet.
    await read(arrived.slice(-HEADERS_PER_LOOK));
    mirror.setState({ historyId: since.historyId, isWhole: arrived.length > HEADERS_PER_LOOK ? 0 : isWhole });
    return true;
  }

  /** Returns what is still unread. */
  async function relist(): Promise<string[]> {
    const { historyId, messagesTotal } = await client.profile();
    const known = mirror.all();
    const listed = new Map((await listMessages(client, {})).map((ref): [string, string[]] => [ref, []]));
    for (const { id } of known.length > 0 ? labels.all() : [])
      if (id) for (const ref of await listMessages(client, { labelIds: id })) listed.get(ref)?.push(id);
    mirror.transaction(() => {
      for (const message of known) mirror.put({ ...message, labels: listed.get(message.ref) ?? message.labels });
    });
    // A listing can be late, so only asking for a message shows that it has gone.
    await read(known.flatMap(({ ref }) => (listed.has(ref) ? [] : ref)));
    const rest = unread([...listed.keys()]);
    if (rest.length <= HEADERS_PER_LOOK) await read(rest.splice(0));
    mirror.setState({ historyId, isWhole: +(rest.length === 0 && listed.size >= messagesTotal) });
    return rest;
  }

  return {
    read,
    relist,
    readNew: (refs: readonly string[]): Promise<Mirrored[]> => read(unread(refs).slice(0, HEADERS_PER_LOOK)),

    async renew(): Promise<void> {
      const state = mirror.state();
      if (!state || !(await catchUp(state))) await relist();
    },
  };
}
