import { readHeader } from '../mail/header.ts';
import type { CollectSummary } from '../protocol/results.ts';
import type { Deletion } from '../protocol/settings.ts';
import { addNotice } from '../run/summary.ts';
import type { KnownMessage } from '../store/known-mail.ts';
import { DAY } from '../store/sends.ts';
import { headDigest, type Intake } from './intake.ts';
import type { Listed, Source } from './source.ts';
import type { Spool } from './spool.ts';
import type { SpoolSender } from './spool-sender.ts';

export interface Visit {
  intake: Intake;
  spool: Spool;
  sender: SpoolSender;
  summary: CollectSummary;
  deletion: Deletion;
  /** Fetches nothing new. */
  onlyDelete?: boolean;
  keepAliveMs: number;
  /** Makes sure that the ledger is still right about these. */
  recheck(ids: string[]): Promise<void>;
}

/** Servers that show their mail in batches show a few hundred. */
const LARGEST_BATCH = 1000;

/** What is known of each listed message, going by its UID. Servers reuse UIDs, so the size has to match as well. */
export function recognise(listed: readonly Listed[], sightings: readonly KnownMessage[]): Map<Listed, KnownMessage> {
  const byUid = new Map(sightings.map((sighting) => [sighting.uid, sighting]));
  const known = new Map<Listed, KnownMessage>();
  for (const item of listed) {
    const sighting = item.uid === undefined ? undefined : byUid.get(item.uid);
    if (sighting?.size === item.size) known.set(item, sighting);
  }
  return known;
}

function isDue({ mark }: KnownMessage, deliveredAt: number, deletion: Deletion): boolean {
  if (deletion === 'confirmed') return mark === 'confirmed';
  return deletion === 'delivered' || Date.now() - deliveredAt >= Number.parseInt(deletion, 10) * DAY;
}

/** A server can give an old UID to a new message of the same size. One look at the last message shows whether this one has. */
async function hasReusedUids(source: Source, known: ReadonlyMap<Listed, KnownMessage>): Promise<boolean> {
  const [item, sighting] = [...known].findLast(([{ size }, { head }]) => size > 0 && head) ?? [];
  for await (const { top } of item ? source.peek([item], 0) : [])
    return top.length > 0 && headDigest(readHeader(top)) !== sighting?.head;
  return false;
}

/** Our messages that an interruption left marked deleted, if they can be expunged without anyone else's. */
async function findHalfDeleted(source: Source, sightings: readonly KnownMessage[]): Promise<Map<Listed, KnownMessage>> {
  const marked = await source.marked?.();
  if (!marked?.items.length) return new Map();
  const ours = recognise(marked.items, sightings);
  return marked.isAllOrNone && ours.size < marked.items.length ? new Map() : ours;
}

/** One connection: download what is new, then delete what is due. Returns whether another might show more. */
export async function visit(
  source: Source,
  { intake, spool, sender, summary, deletion, ...more }: Visit,
): Promise<boolean> {
  const { listed, consumes } = source;
  const { sightings, counter } = intake;
  const before = { sightings: sightings.all(), met: counter.met() };
  const known = recognise(listed, before.sightings);
  const hasUids = listed.every(({ uid }) => uid !== undefined);
  const byContent = new Map(hasUids ? [] : before.sightings.map((sighting) => [sighting.uid, sighting]));
  /** Those whose content this connection has seen. */
  const checked = new Set<Listed>();
  counter.reconnect();
  if (consumes) addNotice(summary, 'This server may drop mail once it has been fetched, whatever the deletion rule.');
  if (!hasUids)
    addNotice(summary, 'This server does not tell its messages apart, so each run downloads them to compare.');

  async function download(items: readonly Listed[]): Promise<void> {
    for await (const [item, mail] of source.download(items)) {
      const earlier = (id: string) => (known.get(item)?.id === id ? known.get(item) : byContent.get(id));
      const sighting =
        mail instanceof Error ? intake.miss(item, mail) : await intake.take(item, mail, earlier, consumes);
      if (!sighting) continue;
      known.set(item, sighting);
      checked.add(item);
      if (spool.isFull()) await sender.makeRoom();
    }
  }

  const due = (): [Listed, KnownMessage][] =>
    [...known].filter(([, sighting]) => {
      const entry = sighting.mark === 'returned' ? undefined : intake.entryOf(sighting.id);
      return entry?.state === 'delivered' && isDue(sighting, entry.at, deletion);
    });

  async function findDeletable(): Promise<Listed[]> {
    await sender.flush();
    for (const [item, sighting] of await findHalfDeleted(source, before.sightings)) known.set(item, sighting);
    const candidates = due();
    if (candidates.length > 0) await more.recheck(candidates.map(([, { id }]) => id));
    // Only its content proves that a message from an earlier connection is still the one that was delivered.
    await download(
      candidates.flatMap(([item, { id }]) =>
        checked.has(item) && intake.entryOf(id)?.state === 'delivered' ? [] : item,
      ),
    );
    return due().flatMap(([item]) => (checked.has(item) ? item : []));
  }

  // A server that consumes shows its next batch only once all of this one has been fetched.
  const wantsAll = consumes || (await hasReusedUids(source, known));
  await download(
    listed.filter((item) => {
      const sighting = known.get(item);
      if (more.onlyDelete) return item.uid === undefined;
      return !sighting || wantsAll || !intake.passOver(item, sighting);
    }),
  );
  const foundNew = checked.size > 0 && counter.met() > before.met;
  const timer = setInterval(() => source.keepAlive().catch(() => {}), more.keepAliveMs);
  const toDelete = await (deletion === 'never' ? Promise.resolve([]) : findDeletable()).finally(() =>
    clearInterval(timer),
  );

  await sender.catchUp();
  spool.sync();
  sightings.save();
  await source.finish(toDelete);
  summary.deleted += toDelete.length;
  const gone = toDelete.flatMap((item) => known.get(item)?.uid ?? []);
  for (const item of toDelete) known.delete(item);
  const present = new Set(Array.from(known.values(), ({ uid }) => uid));
  sightings.forget([...gone, ...before.sightings.map(({ uid }) => uid)].filter((uid) => !present.has(uid)));
  const mayBeBatch = consumes || (hasUids && listed.length <= LARGEST_BATCH);
  return (foundNew && mayBeBatch) || (toDelete.length > 0 && counter.met() > before.met);
}
