import type { Outgoing } from '../delivery/destination.ts';
import { outgoingMail } from '../delivery/mail.ts';
import { dateOf } from '../mail/dates.ts';
import { type Header, readHeader } from '../mail/header.ts';
import type { Downloaded } from '../mail/imap/download.ts';
import { aboutOneMessage } from '../mail/isolate-failures.ts';
import { collectGarbage } from '../platform/memory.ts';
import { LIBRARY_FOLDER } from '../protocol/bookmark.ts';
import { hasCode, isAboutOneItem, type MailmarksError, toProblem } from '../protocol/errors.ts';
import { MEGABYTE } from '../protocol/limits.ts';
import type { Summary } from '../protocol/results.ts';
import { countOf, sumInTurn } from '../run/summary.ts';
import { isSameVersion, keyOfItem, type Lack, UNCHECKED } from './compare.ts';
import type { Ends } from './ends.ts';
import { flagsOfMail } from './flags.ts';
import { nameOf, type PlannedFolder } from './folder-plan.ts';
import { type Identity, identityOf, idOfCopy, otherIdOf, stamped } from './ids.ts';
import type { Listed, Listing } from './sources/source.ts';

/** So much is noted in one commit, and sorted by folder so that it leaves in full batches. */
const CHUNK = { messages: 500, bytes: MEGABYTE };

/** V8 would let 64 MB of spent buffers pile up, on top of the listing of a large account. */
const CHUNKS_PER_COLLECTION = 12;

interface Taken extends Downloaded, Identity {
  item: Listed;
  header: Header;
}

/** For each place to download from, its messages with the folders that lack them. */
export function byListing(lacks: readonly Lack[]): Map<Listing, Map<Listed, readonly PlannedFolder[]>> {
  const listings = new Map<Listing, Map<Listed, readonly PlannedFolder[]>>();
  const alone = new Map<PlannedFolder, readonly PlannedFolder[]>();
  for (const { listing, item, folder } of lacks) {
    const items = listings.get(listing) ?? new Map<Listed, readonly PlannedFolder[]>();
    const [others, only = [folder]] = [items.get(item), alone.get(folder)];
    alone.set(folder, only);
    listings.set(listing, items.set(item, others ? [...others, folder] : only));
  }
  return listings;
}

/** Downloads each of these once, and hands it to the delivery loop for every folder that lacks it and is not held back. */
export async function copyMail(
  { delivery, migrated, notGiven }: Ends,
  lacks: readonly Lack[],
  holdsBack: (lack: Required<Lack>) => boolean = () => false,
): Promise<Summary> {
  const numbers = new Map(migrated.folders().map(({ path, number }) => [path, number]));
  let isStopped = false;
  let heldBack = 0;
  let chunks = 0;
  let unfetched: MailmarksError | undefined;

  /** Of the chunk that is being noted, the messages whose id stands for other content at the destination. */
  let withTakenId = new Set<Taken>();

  /** `isListed` says whether the source still has the message under a ref. */
  function outgoing(taken: Taken, { source, names }: PlannedFolder, isListed: (ref: string) => boolean): Outgoing {
    const { item, header } = taken;
    const folder = numbers.get(source.path) ?? 0;
    const isAnothers = (id: string): boolean => {
      const holder = migrated.withId(folder, id)?.ref;
      return holder !== undefined && holder !== item.ref && isListed(holder);
    };
    const own = migrated.withRef(folder, item.ref);
    const isOwn =
      own && isSameVersion(own, item) && [taken.id, taken.hash].some((id) => own.id.startsWith(id.slice(0, 40)));
    const first = withTakenId.has(taken) ? otherIdOf(taken) : taken.id;
    let id = isOwn ? own.id : first;
    for (let copy = 1; isAnothers(id); copy++) id = idOfCopy(first, copy);
    migrated.noteMessage({
      folder,
      id,
      ref: item.ref,
      flags: item.flags,
      version: item.version ? item.version + (taken.isUnchecked ? UNCHECKED : '') : null,
    });
    const date = Number.isNaN(+taken.date) ? (dateOf(header) ?? new Date()) : taken.date;
    return outgoingMail(
      { id, hash: taken.hash, header, date, bytes: stamped(taken.bytes, header, id), ...flagsOfMail(item.flags) },
      names,
    );
  }

  async function* from(listing: Listing, wanted: ReadonlyMap<Listed, readonly PlannedFolder[]>) {
    let refs: Set<string> | undefined;
    const isListed = (ref: string): boolean => {
      refs ??= new Set(listing.messages.map((item) => item.ref));
      return refs.has(ref);
    };
    const chunk = new Map<PlannedFolder, Taken[]>();
    let [count, bytes] = [0, 0];
    async function flush(): Promise<Outgoing[]> {
      if (++chunks % CHUNKS_PER_COLLECTION === 0) collectGarbage();
      const claims = [...new Set([...chunk.values()].flat())].filter(({ isFixed }) => !isFixed);
      withTakenId = await delivery.presence.withTakenIds(claims, otherIdOf);
      const ready = migrated.transaction(() =>
        [...chunk].flatMap(([folder, all]) =>
          all
            .map((taken) => [taken.item, outgoing(taken, folder, isListed)] as const)
            .flatMap(([item, message]) => (holdsBack({ listing, item, folder, id: message.id }) ? [] : message)),
        ),
      );
      heldBack += [...chunk.values()].flat().length - ready.length;
      chunk.clear();
      [count, bytes] = [0, 0];
      return ready;
    }
    const miss = (item: Listed | undefined, error: MailmarksError): void => {
      const [folder] = (item && wanted.get(item)) ?? [];
      if (item && hasCode(error, 'not-given', 'damaged-mail')) notGiven.set(keyOfItem(item), error);
      const isNamed = !folder || error.code === 'damaged-mail';
      unfetched ??= isNamed ? error : aboutOneMessage(`A message in "${nameOf(folder.source)}" was not copied.`, error);
    };
    try {
      for await (const [item, mail] of listing.download([...wanted.keys()])) {
        if (isStopped) return;
        if (mail instanceof Error) {
          miss(item, mail);
          continue;
        }
        const header = readHeader(mail.bytes);
        const isInLibrary = wanted.get(item)?.some(({ source }) => nameOf(source) === LIBRARY_FOLDER) ?? false;
        const taken = { ...mail, item, header, ...(await identityOf(mail.bytes, header, isInLibrary)) };
        for (const folder of wanted.get(item) ?? [])
          chunk
            .set(folder, chunk.get(folder) ?? [])
            .get(folder)
            ?.push(taken);
        bytes += mail.bytes.length;
        if (++count >= CHUNK.messages || bytes >= CHUNK.bytes) yield* await flush();
      }
    } catch (error) {
      // What has been downloaded counts against the source's allowance, so it goes all the same.
      yield* await flush();
      if (!isAboutOneItem(error) || error.until) throw error;
      miss(undefined, error);
    }
    yield* await flush();
  }

  async function* messages(): AsyncGenerator<Outgoing> {
    for (const [listing, wanted] of byListing(lacks)) if (!isStopped) yield* from(listing, wanted);
  }

  (await delivery.connect()).expect?.(lacks.length);
  const sent = await delivery.send({
    messages: messages(),
    progress: (done) => ({ done: done + heldBack, total: lacks.length }),
    onStop() {
      isStopped = true;
    },
  });
  const waiting = countOf('waiting', lacks.length - heldBack - sent.total);
  return sumInTurn(sent, waiting, { stopped: unfetched && toProblem(unfetched) });
}
