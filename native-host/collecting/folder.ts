import { connector } from '../accounts/access.ts';
import type { RemoteMailbox } from '../accounts/mailbox.ts';
import { type Delivery, openDelivery } from '../delivery/deliver.ts';
import { listSetAside, withdraw } from '../delivery/set-aside.ts';
import type { Target } from '../delivery/target.ts';
import { hasCode, toProblem } from '../protocol/errors.ts';
import { parseMailFolder } from '../protocol/lists.ts';
import type { CollectSummary } from '../protocol/results.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import type { Run } from '../run/run.ts';
import { countOf, reasonToStop, sumOfCollected } from '../run/summary.ts';
import { steadyNow } from '../store/core/clock.ts';
import { withLock } from '../store/core/locks.ts';
import { loadSettings } from '../store/core/settings.ts';
import { type KnownMessage, knownMailAt } from '../store/mail/known-mail.ts';
import { createIntake } from './accept-message.ts';
import { deleterFor } from './deletion/apply-deletion.ts';
import { type Deleting, findDue, verdictOn } from './deletion/evidence.ts';
import { explainStaying, planDeletion } from './deletion/plan.ts';
import { knownMailKey, sourceKey } from './route.ts';
import { runSession, type Session } from './session.ts';
import { openSource } from './sources/open-source.ts';
import { recognise } from './sources/recognise.ts';
import { startSpoolSender } from './spool/sender.ts';
import { openSpool } from './spool/spool.ts';

/** One folder of a source, and where its mail goes. */
export interface Collection {
  name: string;
  mailbox: RemoteMailbox;
  target: Target;
  source: SourceSettings;
  /** The user has looked: delete what waited for that, and fetch nothing new. */
  confirming?: boolean;
  /** Deletes what is due even if the destination lacks it. */
  deleteAnyway?: boolean;
}

/** Mail is moved by the plan that would delete it once it is delivered. */
function deletingFor({ source, deleteAnyway }: Collection, startedAt: number): Deleting {
  const isMove = source.moveTo !== undefined;
  return { deletion: isMove ? 'delivered' : source.delete, isMove, anyway: deleteAnyway, startedAt };
}

/** Delivered mail that is still at its source. */
function deliveredFrom({ mailbox, target }: Collection, { presence }: Delivery): KnownMessage[] {
  return knownMailAt(knownMailKey(mailbox, target))
    .all()
    .filter(({ id, status }) => status !== 'returned' && presence.standing(id).is === 'delivered');
}

/** Runs `work` once it is certain which destination this is. */
async function withDelivery(
  collection: Collection,
  run: Run,
  work: (delivery: Delivery) => Promise<CollectSummary>,
): Promise<CollectSummary> {
  const delivery = await openDelivery(collection.target, run);
  const stopped = delivery.unidentified;
  const done = await (stopped ? Promise.resolve({ stopped }) : work(delivery)).catch((error) => {
    delivery.close();
    throw error;
  });
  const unconfirmed = collection.source.delete === 'confirmed' ? deliveredFrom(collection, delivery).length : 0;
  return sumOfCollected(done, delivery.close(), { unconfirmed });
}

/** Collects one folder, reconnecting for as long as the server shows more. */
export function collectFolder(collection: Collection, run: Run): Promise<CollectSummary> {
  const onWait = (): void => run.report({ done: 0, note: 'Waiting for another run to finish' });
  const work = () => withDelivery(collection, run, (delivery) => collectInto(delivery, collection, run));
  return withLock(`source ${sourceKey(collection.mailbox)}`, work, { signal: run.signal, onWait });
}

async function collectInto(delivery: Delivery, collection: Collection, run: Run): Promise<CollectSummary> {
  const { name, mailbox, target, source: settings, confirming } = collection;
  const spool = openSpool(sourceKey(mailbox), { ...settings, name, to: target.mailbox.name, origin: target.origin });
  const sender = startSpoolSender(spool, delivery);
  const intake = createIntake(knownMailKey(mailbox, target), delivery.presence, { spool, sender, ...settings });
  for (const known of confirming ? deliveredFrom(collection, delivery) : [])
    intake.knownMail.add({ ...known, status: 'confirmed' });
  intake.knownMail.save();

  const deleting = deletingFor(collection, steadyNow());
  const keepAliveMs = (loadSettings().network.timeoutSeconds * 1000) / 2;
  const deleteAndQuit = deleterFor(sourceKey(mailbox), settings.moveTo ? parseMailFolder(settings.moveTo) : undefined);
  const sessions = await runSessions(
    collection,
    { intake, spool, sender, delivery, deleting, deleteAndQuit, onlyDelete: confirming, keepAliveMs },
    run,
  );
  const sent = await sender.finish();
  const counted = sumOfCollected(intake.summary(), sessions, sent);
  // These were counted as already there, until their look-alike proved to be another message's.
  const contested = Math.min(counted.alreadyDelivered, delivery.presence.contested.size);
  const summary = sumOfCollected(counted, countOf('alreadyDelivered', -contested));
  try {
    spool.sync();
    if (sent.total > 0) withdrawRefusals(delivery);
    return summary;
  } catch (error) {
    return sumOfCollected(summary, { stopped: toProblem(error) });
  }
}

async function runSessions(
  { mailbox, source: { since } }: Collection,
  session: Session,
  run: Run,
): Promise<CollectSummary> {
  const connect = connector(mailbox, 'source', run);
  let summary = sumOfCollected();
  try {
    for (let sessions = 0, more = true; more; sessions++) {
      // A server may ask for time between logins. What a further connection would find can wait for the next run.
      const source = await openSource(mailbox, connect, { since }).catch((error) =>
        sessions > 0 && hasCode(error, 'server-busy') ? undefined : Promise.reject(error),
      );
      if (!source) break;
      const { mayHaveMore, unfetched, ...result } = await runSession(source, session).finally(() => {
        source.abort();
        session.intake.knownMail.save();
      });
      // Each connection sees again what stays.
      summary = sumOfCollected({ ...summary, withheld: 0, older: undefined, stopped: undefined }, result);
      more = mayHaveMore;
      if (!more) summary = sumOfCollected(summary, countOf('waiting', unfetched));
    }
    return summary;
  } catch (error) {
    return sumOfCollected(summary, { stopped: reasonToStop(error, run.signal) });
  }
}

/** Mail that was refused one way, and has now been collected another, is no longer set aside. */
function withdrawRefusals({ presence }: Delivery): void {
  presence.save();
  withdraw(listSetAside().filter(({ id, route }) => !route?.upload && presence.standing(id).is === 'delivered'));
}

/** Counts what a run would fetch and delete. It fetches nothing, since that alone can consume a message. */
export function previewFolder(collection: Collection, run: Run): Promise<CollectSummary> {
  const { mailbox, target, source: settings } = collection;
  return withDelivery(collection, run, async (delivery) => {
    const source = await openSource(mailbox, connector(mailbox, 'source', run), settings);
    const known = recognise(source.listed, knownMailAt(knownMailKey(mailbox, target)).all());
    const deleting = deletingFor(collection, Infinity);
    const due = await findDue(known, source, deleting, delivery)
      .then((found) => source.finish([]).then(() => found))
      .finally(source.abort);
    const counts = { alreadyDelivered: 0, skipped: 0, waiting: 0 };
    for (const item of source.listed) {
      const { id = '', status } = known.get(item) ?? {};
      const { is } = delivery.presence.standing(id);
      counts[status === 'returned' || is === 'refused' ? 'skipped' : is === 'open' ? 'waiting' : 'alreadyDelivered']++;
    }
    // It reads no message, so it says what would go if every copy that is there proves whole.
    const hoped = due.candidates.map((each) => {
      const copy = verdictOn(delivery.presence.locateLeaving(each.known.id, each.known.isStamped > 0), () => true);
      return [each, { original: 'same', copy, isKept: true }] as const;
    });
    const { mayGo, stay } = planDeletion(hoped, due.rule);
    const leaving = mayGo.length + (/^(delivered|0+d)$/.test(deleting.deletion) ? counts.waiting : 0);
    return sumOfCollected(counts, {
      ...(deleting.isMove ? { wouldDelete: 0, wouldMove: leaving } : { wouldDelete: leaving }),
      older: source.older,
      withheld: stay.length,
      notices: [...source.notices, ...due.notices, ...explainStaying(stay, deleting)],
    });
  });
}
