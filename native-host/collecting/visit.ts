import { addNotice } from '../delivery/tally.ts';
import type { CollectSummary } from '../protocol/results.ts';
import type { Deletion } from '../protocol/settings.ts';
import type { Sighting } from '../store/collected.ts';
import { DAY } from '../store/sends.ts';
import type { Courier } from './courier.ts';
import type { Intake } from './intake.ts';
import type { Listed, Source } from './source.ts';
import type { Spool } from './spool.ts';

export interface Visit {
  intake: Intake;
  spool: Spool;
  courier: Courier;
  summary: CollectSummary;
  deletion: Deletion;
  /** Fetches nothing new. */
  onlyDelete?: boolean;
  keepAliveMs: number;
}

/** Servers that show their mail in batches show a few hundred. */
const LARGEST_BATCH = 1000;

/** What is known of each listed message, going by its UID. Servers reuse UIDs, so the size has to match as well. */
export function recognise(listed: readonly Listed[], sightings: readonly Sighting[]): Map<Listed, Sighting> {
  const byUid = new Map(sightings.map((sighting) => [sighting.uid, sighting]));
  const known = new Map<Listed, Sighting>();
  for (const item of listed) {
    const sighting = item.uid === undefined ? undefined : byUid.get(item.uid);
    if (sighting?.size === item.size) known.set(item, sighting);
  }
  return known;
}

function isDue({ mark }: Sighting, deliveredAt: number, deletion: Deletion): boolean {
  if (deletion === 'confirmed') return mark === 'confirmed';
  return deletion === 'delivered' || Date.now() - deliveredAt >= Number.parseInt(deletion, 10) * DAY;
}

/** One connection: download what is new, then delete what is due. Returns whether another might show more. */
export async function visit(
  source: Source,
  { intake, spool, courier, summary, deletion, onlyDelete, keepAliveMs }: Visit,
): Promise<boolean> {
  const { listed, consumes } = source;
  const before = { sightings: intake.sightings.all(), met: intake.met() };
  const known = recognise(listed, before.sightings);
  const hasUids = listed.every(({ uid }) => uid !== undefined);
  const byContent = new Map(hasUids ? [] : before.sightings.map((sighting) => [sighting.uid, sighting]));
  const checked = new Set<Listed>();
  if (consumes) addNotice(summary, 'This server may drop mail once it has been fetched, whatever the deletion rule.');
  if (!hasUids)
    addNotice(summary, 'This server does not tell its messages apart, so each run downloads them to compare.');

  async function download(items: readonly Listed[]): Promise<void> {
    for await (const [item, mail] of source.download(items)) {
      if (mail instanceof Error) intake.miss(item, mail);
      else {
        const earlier = (id: string) => (known.get(item)?.id === id ? known.get(item) : byContent.get(id));
        known.set(item, await intake.take(item, mail, earlier, consumes));
        checked.add(item);
        if (spool.isFull()) await courier.makeRoom();
      }
    }
  }

  // A server that consumes shows its next batch only once all of this one has been fetched.
  const wanted = listed.filter((item) => {
    const sighting = known.get(item);
    if (onlyDelete) return item.uid === undefined;
    return !sighting || consumes || !intake.passOver(sighting);
  });
  await download(wanted);
  const foundNew = wanted.length > 0 && intake.met() > before.met;

  const due = (): Listed[] =>
    [...known].flatMap(([item, sighting]) => {
      const entry = sighting.mark === 'returned' ? undefined : intake.entryOf(sighting.id);
      return entry?.state === 'delivered' && isDue(sighting, entry.at, deletion) ? item : [];
    });
  let toDelete: Listed[] = [];
  if (deletion !== 'never') {
    const timer = setInterval(() => source.keepAlive().catch(() => {}), keepAliveMs);
    await courier.flush().finally(() => clearInterval(timer));
    // Only its content proves that a message from an earlier connection is still the one that was delivered.
    await download(due().filter((item) => !checked.has(item)));
    toDelete = due().filter((item) => checked.has(item));
  }

  await courier.catchUp();
  spool.sync();
  intake.sightings.save();
  await source.finish(toDelete);
  summary.deleted += toDelete.length;
  const gone = toDelete.flatMap((item) => known.get(item)?.uid ?? []);
  for (const item of toDelete) known.delete(item);
  const present = new Set(Array.from(known.values(), ({ uid }) => uid));
  intake.sightings.forget([...gone, ...before.sightings.map(({ uid }) => uid)].filter((uid) => !present.has(uid)));
  const mayBeBatch = consumes || (hasUids && listed.length <= LARGEST_BATCH);
  return (foundNew && mayBeBatch) || (toDelete.length > 0 && intake.met() > before.met);
}
