import type { GmailClient } from '../../mail/gmail/client.ts';
import { type Label, type Labels, showsIn } from '../../mail/gmail/labels.ts';
import { changesSince, downloadMessage, listMessages, searchFor, trashMessage } from '../../mail/gmail/messages.ts';
import { readHeader } from '../../mail/header.ts';
import { inGroups } from '../../run/groups.ts';
import type { Mirror, Mirrored } from '../../store/mail/gmail-mirror.ts';
import type { IndexedMessage } from '../../store/mail/mailbox-index.ts';
import { AT_ONCE, arrivalsIn, type Follower } from './gmail-following.ts';
import { LOOKING, type MailboxReader, numberFor, untilStill } from './reader.ts';

/** A busy mailbox may never stand still. */
const MOST_WAITS = 5;

export interface Gmail {
  address: string;
  client: GmailClient;
  labels: Labels;
  mirror: Mirror;
  follower: Follower;
}

const asIndexed = ({ ref, id, fingerprint }: Mirrored): IndexedMessage => [ref, id, fingerprint];
const refsOf = (messages: readonly Mirrored[]): string[] => messages.map(({ ref }) => ref);

/** Labels are shown as folders, as over IMAP. In a large mailbox they show only the messages that have been read. */
export function gmailReader({ address, client, labels, mirror, follower }: Gmail, own: string[]): MailboxReader {
  const uidValidity = numberFor(address);
  let listings = new Map<string, string[]>();
  const within = (label: Label, messages: readonly Mirrored[]): Mirrored[] =>
    messages.filter((message) => showsIn(label, message.labels));

  function figuresOf(path: string) {
    const refs = listings.get(path) ?? [];
    return { uidValidity, uidNext: numberFor(refs.join()), messages: refs.length };
  }

  /** The history has a message at once, while a search may be late. Positions that IMAP noted mean nothing here. */
  async function arrivalsAfter(positions: readonly string[]): Promise<string[]> {
    const [earliest] = positions.filter((each) => /^\d+$/.test(each)).sort((a, b) => Number(a) - Number(b));
    const refs = arrivalsIn((earliest ? await changesSince(client, earliest) : undefined)?.changes ?? []);
    await follower.readNew(refs);
    return refs;
  }

  return {
    pathOf: (below, named = own) => labels.labelFor(named, below).path,

    async folders() {
      await Promise.all([labels.renew(), follower.renew()]);
      const messages = mirror.all();
      listings = new Map(labels.all().map((label) => [label.path, refsOf(within(label, messages))]));
      return labels.all().map(({ path, role }) => ({ ...figuresOf(path), path, role }));
    },

    list: async (path) => ({ ...figuresOf(path), from: 0, refs: listings.get(path) ?? [], deleted: [] }),
    narrow: async (refs) => [...refs],
    read: async (refs) => mirror.withRefs(refs.map(String)).map(asIndexed),
    leave: () => listings.clear(),

    async measure() {
      const sizes = new Map(mirror.all().map(({ ref, size }) => [ref, size]));
      return ({ ref }) => {
        const size = sizes.get(String(ref));
        return size ? { size } : undefined;
      };
    },

    async *download(wanted) {
      for (const group of inGroups(wanted, AT_ONCE)) {
        const all = await Promise.all(group.map(({ copy }) => downloadMessage(client, String(copy.ref))));
        for (const [index, each] of group.entries()) {
          const [bytes, [known]] = [all[index], mirror.withRefs([String(each.copy.ref)])];
          if (!bytes) continue;
          if (known && !known.size) mirror.put({ ...known, size: bytes.length });
          yield [each, { bytes, size: known?.size || bytes.length, isBroken: false }];
        }
      }
    },

    time: client.time,

    async makeSure({ leaving, expected }, run) {
      if ((leaving || expected) && mirror.state()) await follower.renew();
      if (leaving) {
        const live = labels.all().filter(({ role }) => role === 'all');
        await follower.read(refsOf(live.flatMap((label) => within(label, mirror.withIds(leaving)))));
      }
      if (!expected) return;
      const rest = await follower.relist();
      const state = mirror.state();
      if (!state || rest.length === 0 || expected().every(mirror.hasMet)) return;
      await follower.read(rest, (done, total) => run.report({ done, total, note: LOOKING }));
      mirror.setState({ ...state, isWhole: 1 });
    },

    async search(bytes, index) {
      const q = mirror.state()?.isWhole ? undefined : searchFor(readHeader(bytes));
      if (!q) return;
      const refs = await listMessages(client, { q });
      await follower.readNew(refs);
      const found = mirror.withRefs(refs);
      for (const label of labels.all()) {
        const messages = within(label, found).map(asIndexed);
        if (messages.length > 0) index.addNew({ path: label.path, uidValidity }, messages);
      }
    },

    async waitUntilStill(positions) {
      await untilStill(async () => (await client.profile()).historyId, MOST_WAITS);
      await arrivalsAfter(positions);
    },

    async removeRepeats(positions, ids) {
      const refs = await arrivalsAfter(positions);
      const ours = refsOf(mirror.withIds([...ids]));
      if (refs.filter((ref) => ours.includes(ref)).length < 2) return;
      const met = new Set<string>();
      for (const { ref, id, labels: has } of await follower.read(refs.filter((each) => ours.includes(each)))) {
        // An upload into two folders is no repeat.
        const key = [id, ...labels.all().flatMap((label) => (showsIn(label, has) ? label.path : []))].join('\n');
        if (met.has(key)) await trashMessage(client, ref);
        met.add(key);
      }
    },
  };
}
