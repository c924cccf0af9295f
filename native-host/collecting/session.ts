import type { Delivery } from '../delivery/deliver.ts';
import { type Problem, toProblem } from '../protocol/errors.ts';
import type { KnownMessage } from '../store/mail/known-mail.ts';
import type { Intake } from './accept-message.ts';
import type { DeleteAndQuit } from './deletion/apply-deletion.ts';
import { type Deleting, findDue, gatherEvidence } from './deletion/evidence.ts';
import { asTold, type DeletionPlan, explainStaying, planDeletion, wasTold } from './deletion/plan.ts';
import { downloadsFrom } from './sources/downloads.ts';
import { notDeleted } from './sources/failed-downloads.ts';
import { hasReusedUids, recognise } from './sources/recognise.ts';
import type { Listed, Source } from './sources/source.ts';
import type { SpoolSender } from './spool/sender.ts';
import type { Spool } from './spool/spool.ts';

export interface Session {
  intake: Intake;
  spool: Spool;
  sender: SpoolSender;
  delivery: Delivery;
  deleting: Deleting;
  deleteAndQuit: DeleteAndQuit;
  /** Fetches nothing new. */
  onlyDelete?: boolean;
  keepAliveMs: number;
}

export interface SessionResult {
  deleted: number;
  moved?: number;
  older?: number;
  /** Due, and left at the source because the destination lacks them. */
  withheld: number;
  /** Left at the source because the destination would take nothing, or the source would not show them. */
  unfetched: number;
  notices: string[];
  stopped?: Problem;
  /** Another connection might show more. */
  mayHaveMore: boolean;
}

/** Servers that show their mail in batches show a few hundred. */
const LARGEST_BATCH = 1000;

const CONSUMES = 'This server may drop mail once it has been fetched, whatever the deletion rule.';
const NO_UIDS = 'This server does not tell its messages apart, so each run downloads them to compare.';
const NO_PLAN: DeletionPlan = { mayGo: [], kept: [], stay: [] };

/** Our messages that an interruption left flagged deleted, if they can be expunged without anyone else's. */
async function findHalfDeleted(source: Source, all: readonly KnownMessage[]): Promise<Map<Listed, KnownMessage>> {
  const flagged = await source.flaggedDeleted?.();
  if (!flagged?.items.length) return new Map();
  const ours = recognise(flagged.items, all);
  return flagged.isAllOrNone && ours.size < flagged.items.length ? new Map() : ours;
}

/** One connection: download what is new, plan what may be deleted, and apply that. */
export async function runSession(
  source: Source,
  { intake, spool, sender, delivery, deleting, ...more }: Session,
): Promise<SessionResult> {
  const { listed, consumes } = source;
  const { knownMail, counter, failed } = intake;
  const before = { all: knownMail.all(), met: counter.met(), contested: delivery.presence.contested.size };
  const known = recognise(listed, before.all);
  const hasUids = listed.every(({ uid }) => uid !== undefined);
  const byContent = new Map(hasUids ? [] : before.all.map((message) => [message.uid, message]));
  const downloads = downloadsFrom(source, failed);
  const notices: string[] = [];
  let hasFetched = false;
  counter.reconnect();
  spool.setOnlyCopy(consumes);

  /** Returns how many it left, because the destination needs the user. */
  async function download(items: readonly Listed[]): Promise<number> {
    let left = items.length;
    for await (const [item, mail] of sender.needsUser() ? [] : downloads.fetch(items)) {
      const earlier = (id: string) => (known.get(item)?.id === id ? known.get(item) : byContent.get(id));
      const message = mail instanceof Error ? intake.miss(item, mail) : await intake.take(item, mail, earlier(mail.id));
      left--;
      if (message) known.set(item, message);
      hasFetched ||= message !== undefined;
      if (spool.isFull()) await sender.makeRoom();
      if (sender.needsUser()) break;
    }
    return left;
  }

  async function keepingAlive<T>(work: () => Promise<T>): Promise<T> {
    const timer = setInterval(() => source.keepAlive().catch(() => {}), more.keepAliveMs);
    return work().finally(() => clearInterval(timer));
  }

  async function plan(isSecondTry = false): Promise<DeletionPlan> {
    await sender.flush();
    if (sender.needsUser()) return NO_PLAN;
    for (const [item, message] of await findHalfDeleted(source, before.all)) known.set(item, message);
    const due = await findDue(known, source, deleting, delivery);
    const { evidence, notGiven, changed } = await gatherEvidence(due, downloads, delivery);
    notices.push(...due.notices);
    for (const [item, error] of notGiven) intake.miss(item, error);
    if (changed.size === 0 || isSecondTry) return planDeletion(evidence, due.rule);
    // Another message under a delivered number is new mail. A server may change it at every download, so this happens once.
    await download([...changed]);
    return plan(true);
  }

  // A server that consumes shows its next batch only once all of this one has been fetched.
  const wantsAll = consumes || (await hasReusedUids(source, known));
  const wanted = listed.filter((item) => {
    const message = known.get(item);
    if (more.onlyDelete) return item.uid === undefined;
    return !message || wantsAll || !intake.passOver(item, message);
  });
  if (wanted.some(({ uid }) => uid !== undefined) || listed.length > before.all.length)
    await keepingAlive(sender.check);
  const unfetched = await download(wanted);
  const foundNew = hasFetched && counter.met() > before.met;
  const planned = deleting.deletion === 'never' ? NO_PLAN : await keepingAlive(plan);
  const { mayGo, stay } = planned;

  await sender.catchUp();
  spool.sync();
  knownMail.save();
  // With replies still on their way, a goodbye could cost a message that was sent and never stored.
  if (unfetched > 0 || sender.needsUser())
    return { deleted: 0, withheld: 0, unfetched, notices: [], mayHaveMore: false };
  const { undeleted, wasCut } = await more.deleteAndQuit(source, planned);
  const gone = mayGo.filter(({ item }) => !undeleted.has(item));
  if (!wasCut) failed.tryAllNextTime();

  const withheld = stay.filter(({ reason }) => reason !== 'on its way');
  for (const each of withheld) if (each.reason !== 'unread') knownMail.add(asTold(each.known));
  for (const { item } of gone) known.delete(item);
  const remaining = new Set(Array.from(known.values(), ({ uid }) => uid));
  const earlier = [...gone.map((each) => each.known), ...before.all];
  knownMail.forget(earlier.flatMap(({ uid }) => (remaining.has(uid) ? [] : uid)));
  const hasLostLookAlike = delivery.presence.contested.size > before.contested;
  const mayBeBatch = consumes || (hasUids && listed.length <= LARGEST_BATCH);
  return {
    ...(deleting.isMove ? { deleted: 0, moved: gone.length } : { deleted: gone.length }),
    older: source.older,
    stopped: notDeleted(undeleted, deleting) ?? (source.unsorted && toProblem(source.unsorted.error)),
    withheld: withheld.length,
    unfetched: source.unsorted?.count ?? 0,
    notices: [
      ...source.notices,
      ...notices,
      ...(consumes ? [CONSUMES] : []),
      ...(hasUids ? [] : [NO_UIDS]),
      ...explainStaying(
        // Damage is not the user's doing, so it is told at every run.
        stay.filter((each) => each.reason === 'damaged' || !wasTold(each.known)),
        deleting,
      ),
    ],
    mayHaveMore:
      wasCut || hasLostLookAlike || (foundNew && mayBeBatch) || (gone.length > 0 && counter.met() > before.met),
  };
}
