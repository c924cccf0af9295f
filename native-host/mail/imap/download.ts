import { LIMITS, MEGABYTE } from '../../protocol/limits.ts';
import { type Bytes, gatherer } from '../bytes.ts';
import { endsInLineEnd } from '../fetch-faults.ts';
import { withCrlf } from '../line-ends.ts';
import { messageTooLarge } from '../message.ts';
import type { ImapClient } from './client.ts';
import { commandFailure } from './replies.ts';

/** Downloading messages whose sizes are known: the next commands are on their way while one is answered. */

export interface Downloaded {
  bytes: Bytes;
  /** Invalid if the server gave none. */
  date: Date;
  /** The server gave the last line end too, which a message that was cut off seldom has. */
  endsLine?: boolean;
  /** Only for a file of a backup that matches no hash, and may yet be whole. */
  isUnchecked?: boolean;
}

interface Wanted {
  uid: number;
  size?: number;
}

const GROUP = { messages: 200, bytes: MEGABYTE / 2 };
const AHEAD_BYTES = 3 * MEGABYTE;
const UNKNOWN_SIZE = 64 * 1024;
const SLICE_BYTES = LIMITS.heldBytes / 2;

/** Some servers state a size of 0 for mail that they do give. */
const sizeOf = ({ size }: Wanted): number => size || UNKNOWN_SIZE;

function groupsOf<Item extends Wanted>(items: readonly Item[]): { items: Item[]; bytes: number }[] {
  const groups: { items: Item[]; bytes: number }[] = [];
  for (const item of items) {
    let last = groups.at(-1);
    if (!last || last.items.length >= GROUP.messages || last.bytes + sizeOf(item) > GROUP.bytes) {
      last = { items: [], bytes: 0 };
      groups.push(last);
    }
    last.items.push(item);
    last.bytes += sizeOf(item);
  }
  return groups;
}

/** Those of the open folder that the server gives, with CRLF line ends. None is marked read. */
export async function* download<Item extends Wanted>(
  client: ImapClient,
  items: readonly Item[],
): AsyncGenerator<[Item, Downloaded]> {
  const arrived = new Map<number, { bytes: Buffer; date: Date }>();

  /** Returns its failure, since nobody may be waiting for it yet. */
  function fetch(uids: readonly number[], range = ''): Promise<unknown> {
    function hear(reply: string, bytes?: Buffer): void {
      if (!bytes?.length || !/\bBODY\[\]/i.test(reply)) return;
      const date = new Date(/\bINTERNALDATE "([^"]*)"/i.exec(reply)?.[1] ?? '');
      arrived.set(Number(/\bUID (\d+)/i.exec(reply)?.[1]), { bytes, date });
    }
    return client.ask([[`UID FETCH ${uids} (UID INTERNALDATE BODY.PEEK[]${range})`]], hear).then(
      ([response]) =>
        response?.ok ? undefined : commandFailure('a command', response?.text ?? '', client.connection.endpoint),
      (error) => error,
    );
  }

  function take(uid: number) {
    const message = arrived.get(uid);
    arrived.delete(uid);
    return message;
  }

  async function inSlices({ uid, size }: Wanted): Promise<Downloaded | undefined> {
    const whole = gatherer();
    let date: Date | undefined;
    // Exchange only estimates sizes, so where they differ it takes an empty slice to show the end.
    for (let isShort = false; !(isShort && whole.length() === size); ) {
      if (Math.max(whole.length(), size ?? 0) > LIMITS.messageBytes) throw messageTooLarge();
      const failure = await fetch([uid], `<${whole.length()}.${SLICE_BYTES}>`);
      if (failure) throw failure;
      const slice = take(uid);
      if (!slice && !isShort && whole.length() !== size) return undefined;
      if (!slice) break;
      whole.add(slice.bytes);
      [date, isShort] = [slice.date, slice.bytes.length < SLICE_BYTES];
    }
    return date && { bytes: withCrlf(whole.take()), date };
  }

  const groups = groupsOf(items);
  const isLarge = (group: { bytes: number }): boolean => group.bytes > LIMITS.heldBytes;
  const answers: Promise<unknown>[] = [];
  let [asked, ahead] = [0, 0];
  try {
    for (const [index, group] of groups.entries()) {
      if (isLarge(group)) {
        const [item] = group.items as [Item];
        const message = await inSlices(item);
        if (message) yield [item, message];
        asked = index + 1;
        continue;
      }
      for (let next = groups[asked]; next && !isLarge(next) && ahead < AHEAD_BYTES; next = groups[++asked]) {
        answers.push(fetch(next.items.map(({ uid }) => uid)));
        ahead += next.bytes;
      }
      const failure = await answers.shift();
      ahead -= group.bytes;
      for (const item of group.items) {
        const message = take(item.uid);
        if (message)
          yield [item, { date: message.date, bytes: withCrlf(message.bytes), endsLine: endsInLineEnd(message.bytes) }];
      }
      if (failure) throw failure;
    }
  } finally {
    // Their answers must not be taken for those of what is asked next.
    await Promise.all(answers);
  }
}
