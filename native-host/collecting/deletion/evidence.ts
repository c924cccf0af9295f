import type { Delivery } from '../../delivery/deliver.ts';
import { isKeptWhole, writeToKept } from '../../delivery/kept.ts';
import type { Answer } from '../../delivery/presence/answers.ts';
import type { Reading } from '../../delivery/presence/decisions.ts';
import type { Presence } from '../../delivery/presence/presence.ts';
import { ledgerFolder } from '../../delivery/target.ts';
import { hasHash } from '../../mail/header.ts';
import { isAboutOneItem, type MailmarksError } from '../../protocol/errors.ts';
import { readClock } from '../../store/core/clock.ts';
import type { KnownMessage } from '../../store/mail/known-mail.ts';
import type { Copy } from '../../store/mail/mailbox-index.ts';
import type { Download, Downloads } from '../sources/downloads.ts';
import type { Listed, Source } from '../sources/source.ts';
import { type Candidate, couldGo, type Evidence, isDue, needsKeeping, type Rule, wasTold } from './plan.ts';

/** Looks at both ends for all that `planDeletion` needs to know. It decides nothing, and changes neither end. */

export type Deleting = Omit<Rule, 'clocks'>;

export interface Due {
  candidates: Candidate[];
  rule: Rule;
  notices: string[];
}

export interface Gathered {
  evidence: [Candidate, Evidence][];
  /** The originals that the source would not give. */
  notGiven: Map<Listed, MailmarksError>;
  /** The source has another message under these numbers than it had. */
  changed: Set<Listed>;
}

const CLOCK_AHEAD =
  "This computer's clock is ahead of the mail server's. Days until deletion are counted by the server's.";

const locate = ({ known }: Candidate, presence: Presence): Answer =>
  presence.locateLeaving(known.id, known.isStamped > 0);
const lookFor = (due: readonly Candidate[], delivery: Delivery) =>
  delivery.lookAfresh(due.map(({ known }) => known.id));
const keyOf = ({ path, uidValidity, ref }: Copy, id: string): string => [id, path, uidValidity, ref].join('\n');

/** What an answer comes to, given the copies that were read back and found whole. */
export function verdictOn(answer: Answer, isWhole: (copy: Copy) => boolean): Evidence['copy'] {
  if (answer.is !== 'present') return answer.is === 'unknown' ? 'no way to look' : answer.is;
  if (!answer.copy.isOurs) return 'look-alike';
  return isWhole(answer.copy) ? 'whole' : 'unread';
}

/** What is due by the rule. If anything is, the destination is looked at afresh, and both servers are asked the time. */
export async function findDue(
  known: ReadonlyMap<Listed, KnownMessage>,
  source: Pick<Source, 'time'>,
  deleting: Deleting,
  delivery: Delivery,
): Promise<Due> {
  const { presence } = delivery;
  const isNever = deleting.deletion === 'never';
  const { steady, system: latest } = isNever ? { steady: 0, system: 0 } : readClock();
  const witnesses = [Date.now()];
  const rule = { ...deleting, clocks: { steady, latest, witnesses } };
  const due = Array.from(isNever ? [] : known, ([item, message]): Candidate => {
    return { item, known: message, standing: presence.standing(message.id) };
  }).filter((candidate) => isDue(candidate, rule));
  if (due.length > 0) await lookFor(due, delivery);
  if (due.length === 0 || !Number.parseInt(deleting.deletion, 10)) return { candidates: due, rule, notices: [] };

  const anyCopy = due.map((each) => locate(each, presence)).find((answer) => answer.is === 'present')?.copy;
  const destination = await presence.reading()?.readBack.reader();
  for (const asking of [() => source.time?.(), () => anyCopy && destination?.time?.(anyCopy)]) {
    const time = await asking()?.catch((error) => (isAboutOneItem(error) ? undefined : Promise.reject(error)));
    if (time !== undefined) witnesses.push(time);
  }
  const candidates = due.filter((candidate) => isDue(candidate, rule));
  return { candidates, rule, notices: candidates.length < due.length ? [CLOCK_AHEAD] : [] };
}

export async function gatherEvidence(
  { candidates, rule }: Due,
  downloads: Downloads,
  delivery: Delivery,
): Promise<Gathered> {
  const { presence, target } = delivery;
  const gathered: Gathered = { evidence: [], notGiven: new Map(), changed: new Set() };
  const whole = new Set<string>();
  const verdictFor = (each: Candidate) =>
    verdictOn(locate(each, presence), (copy) => whole.has(keyOf(copy, each.known.id)));
  const isSeen = ({ item, known }: Candidate): boolean => downloads.idSeen(item) === known.id;
  const isSettled = ({ item }: Candidate): boolean => gathered.notGiven.has(item) || gathered.changed.has(item);

  async function* originalsOf(wanted: readonly Candidate[]): AsyncGenerator<[Candidate, Download]> {
    const byItem = new Map(wanted.flatMap((each) => (isSettled(each) ? [] : [[each.item, each] as const])));
    for await (const [item, mail] of downloads.fetch([...byItem.keys()])) {
      const candidate = byItem.get(item) as Candidate;
      if (mail instanceof Error) gathered.notGiven.set(item, mail);
      else if (mail.id !== candidate.known.id) gathered.changed.add(item);
      else yield [candidate, mail];
    }
  }

  /** Where a look does not read every message, one is searched for before the user hears that it is missing. */
  async function searchForMissing(): Promise<void> {
    const sought = candidates.filter((each) => !wasTold(each.known) && verdictFor(each) === 'missing');
    for await (const [, mail] of originalsOf(sought)) await presence.search([mail]);
    if (sought.length > 0) await lookFor(candidates, delivery);
  }

  /** Our copies that have not been found whole yet. */
  const unreadCopies = (among: readonly Candidate[]) =>
    among.flatMap((candidate) => {
      const answer = locate(candidate, presence);
      const isOpen =
        answer.is === 'present' && answer.copy.isOurs && !whole.has(keyOf(answer.copy, candidate.known.id));
      const entry = isOpen ? presence.ledger.find(ledgerFolder(target), candidate.known.id) : undefined;
      return isOpen && entry ? { candidate, entry, copy: answer.copy } : [];
    });

  /** An id is the hash of the original, so a copy with that hash needs no second download of it. */
  async function hashCopies({ readBack, inspector }: Reading): Promise<void> {
    const unchanged = unreadCopies(candidates).filter(({ entry }) => entry.id.startsWith(entry.digest ?? ''));
    for await (const [held, stored] of readBack.read(unchanged)) {
      if (stored instanceof Error || !hasHash(stored.bytes, held.entry.id)) continue;
      whole.add(keyOf(held.copy, held.entry.id));
      if (held.entry.checked !== 'sent') inspector.noteComparison(held, stored, true);
    }
  }

  async function* pairs(wanted: readonly Candidate[]) {
    for await (const [candidate, { bytes }] of originalsOf(wanted))
      for (const held of unreadCopies([candidate])) yield { ...held, original: bytes };
  }

  /** Tagged and rewritten mail has another hash, and so has a damaged copy. Returns how many originals it asked for. */
  async function compareCopies({ readBack, inspector }: Reading): Promise<number> {
    const wanted = unreadCopies(candidates).map(({ candidate }) => candidate);
    for await (const [held, answer] of readBack.compare(pairs(wanted))) {
      if (answer instanceof Error) continue;
      inspector.noteComparison(held, answer.stored, answer.isSame);
      if (answer.isSame) whole.add(keyOf(held.copy, held.entry.id));
    }
    inspector.save();
    return wanted.length;
  }

  /** Each message that could go is seen on this connection, and is written to `kept/` if it needs to be. */
  async function seeAndKeep(): Promise<number> {
    const lacksFile = (each: Candidate): boolean => needsKeeping(each, verdictFor(each)) && !isKeptWhole(each.known.id);
    const wanted = candidates.filter(
      (each) => couldGo(each, verdictFor(each), rule) && (!isSeen(each) || lacksFile(each)),
    );
    for await (const [candidate, { id, bytes }] of originalsOf(wanted))
      if (lacksFile(candidate)) writeToKept(id, bytes);
    return wanted.length;
  }

  if (presence.canSearch()) await searchForMissing();
  const reading = candidates.length > 0 ? presence.reading() : undefined;
  if (reading) await hashCopies(reading);
  const compared = reading ? await compareCopies(reading) : 0;
  const reconnections = downloads.reconnections();
  let fetched = await seeAndKeep();
  // A message has broken the connection, and with it the proof of the others. It is not asked for again.
  if (downloads.reconnections() > reconnections) fetched += await seeAndKeep();
  // Downloading takes time, in which the user may have deleted a copy.
  if (compared + fetched > 0) await lookFor(candidates, delivery);

  gathered.evidence = candidates.map((each) => {
    const copy = verdictFor(each);
    const isKept = needsKeeping(each, copy) && isKeptWhole(each.known.id);
    return [each, { original: isSeen(each) ? 'same' : 'not seen', copy, isKept }];
  });
  return gathered;
}
