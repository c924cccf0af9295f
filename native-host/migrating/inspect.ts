import type { Finding, Inspector } from '../delivery/presence/inspector.ts';
import type { Held } from '../delivery/presence/judgement.ts';
import type { Bytes } from '../mail/bytes.ts';
import { hasCode } from '../protocol/errors.ts';
import { DAY } from '../protocol/limits.ts';
import { groupBy } from '../run/groups.ts';
import type { Run } from '../run/run.ts';
import { totalOf } from '../run/totals.ts';
import { facts } from '../store/core/facts.ts';
import { type Comparison, type Knowledge, keyOfItem, type Lack } from './compare.ts';
import type { Ends } from './ends.ts';
import { isBookmarkMessage } from './ids.ts';
import type { Listing } from './sources/source.ts';

/** Reads back the copies of a migration that may not be whole, and settles them against the source. */

interface Former {
  /** Of the folder at the destination. */
  names: string[];
  ids: string[];
}

type Inspected = Held & (Lack | { item?: undefined });

const isListed = (held: Inspected): held is Held & Lack => held.item !== undefined;

/** When each migration last read its share of a Maildir's files. */
const lastReadBack = facts('last-read-back');

/** Each file has its own moment in a cycle of this length. With runs up to `LONGEST_GAP` apart, that is within a month. */
const CYCLE = 21 * DAY;
const LONGEST_GAP = 9 * DAY;

/** Whether a file's moment came between two runs. A disk can lose its content and keep its size and time. */
export function hadItsTurn(id: string, since: number, now: number): boolean {
  if (now < since || now - since > LONGEST_GAP) return true;
  const moment = (Number.parseInt(id.slice(-6), 16) / 0x1000000) * CYCLE;
  return Math.floor((now - moment) / CYCLE) > Math.floor((since - moment) / CYCLE);
}

/** Downloads the originals of these copies, as far as the source gives them. */
export async function* originalsOf<Each extends Pick<Lack, 'listing' | 'item'>>(
  lacks: readonly Each[],
  { notGiven }: Pick<Ends, 'notGiven'>,
): AsyncGenerator<[Each, Bytes]> {
  for (const [listing, own] of groupBy(lacks, (lack) => lack.listing)) {
    const byItem = groupBy(own, ({ item }) => item);
    for await (const [item, mail] of listing.download([...byItem.keys()])) {
      if (!(mail instanceof Error)) for (const each of byItem.get(item) ?? []) yield [each, mail.bytes];
      else if (hasCode(mail, 'not-given', 'damaged-mail')) notGiven.set(keyOfItem(item), mail);
    }
  }
}

/** What was copied once, and is not in these listings. It is the mail that only a backup still has. */
export function formerMail({ migrated }: Ends, listings: readonly Listing[]): Former[] {
  const refs = new Map(migrated.folders().map(({ path }): [string, string[]] => [path, []]));
  for (const { messages } of listings)
    for (const { ref, folders } of messages) for (const path of folders) refs.get(path)?.push(ref);
  return migrated.folders().map(({ number, path, names }) => ({
    names: JSON.parse(names),
    ids: migrated.idsWithout(number, refs.get(path) ?? []),
  }));
}

/** Compares both ends, reading copies back until no answer changes. With `isRoutine`, a Maildir's share is read too. */
export async function inspect(
  ends: Ends,
  compare: (known: Pick<Knowledge, 'isDue' | 'isNotGiven'>) => Comparison,
  { inspector, isRoutine, former }: { inspector: Inspector; isRoutine: boolean; former?: readonly Former[] },
  run: Run,
): Promise<Comparison & { findings: Finding[]; lost: string[] }> {
  const { delivery, name, notGiven } = ends;
  const { presence } = delivery;
  const [now, isFirst] = [Date.now(), lastReadBack.get(name) === undefined];
  const since =
    isRoutine && delivery.target.mailbox.protocol === 'maildir' ? (lastReadBack.get(name) ?? now) : undefined;
  const isNotGiven: Knowledge['isNotGiven'] = (item) => notGiven.size > 0 && notGiven.has(keyOfItem(item));
  const faults = notGiven.size;
  let comparison: Comparison | undefined;
  let done = 0;
  const lost = new Set<string>();
  const findings = await inspector.inspect<Inspected>({
    *pass(isDue) {
      comparison = compare({ isDue, isNotGiven });
      yield* comparison.toRead;
      lost.clear();
      for (const { names, ids } of former ?? []) {
        for (const id of ids) {
          const where = presence.whereIs(names, id);
          if (where.is === 'damaged') lost.add(where.entry.id);
          if ('copy' in where && where.copy.isOurs && isDue(where)) yield where;
        }
      }
      // Another computer wrote these. With no size or time to go by, they are read at a first run and then in their turn.
      const known =
        totalOf(comparison.folders, 'present') + (former ?? []).reduce((sum, { ids }) => sum + ids.length, 0);
      for (const held of former && presence.countAll() > known ? presence.unrecorded() : []) {
        if (held.copy.isDamaged) lost.add(held.entry.id);
        const hasTurn = since !== undefined && (isFirst || hadItsTurn(held.entry.id, since, now));
        if ((held.copy.isDamaged || hasTurn) && isDue(held)) yield held;
      }
    },
    alsoRead: since === undefined ? undefined : ({ entry }) => hadItsTurn(entry.id, since, now),
    originals: (doubtful) => originalsOf(doubtful.filter(isListed), ends),
    isSound: async ({ entry }, bytes) => entry.digest === null && isBookmarkMessage(bytes),
    onRead(count) {
      done += count;
      run.report({ done, total: Math.max(done, comparison?.toRead.length ?? 0), note: 'Reading copies back' });
    },
  });
  if (since !== undefined) lastReadBack.set(name, now);
  // A look-alike that differs never was this message's copy, so the message goes like any that has not been copied.
  const strangers = findings.filter(({ is, held }) => is === 'damaged' && !held.copy.isOurs);
  for (const { held } of strangers) presence.contest(held.entry.folder, held.entry.id);
  if (!comparison || strangers.length > 0 || notGiven.size > faults)
    comparison = compare({ isDue: () => false, isNotGiven });
  return {
    ...comparison,
    findings: findings.filter(({ held }) => isListed(held) && !isNotGiven(held.item)),
    lost: findings.flatMap(({ held, is, label }) =>
      is === 'damaged' && !isListed(held) && lost.has(held.entry.id) && !presence.retire(held) ? label : [],
    ),
  };
}
