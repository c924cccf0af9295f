import { connector } from '../accounts/access.ts';
import type { RemoteMailbox } from '../accounts/mailbox.ts';
import { recheckDelivered } from '../delivery/recheck.ts';
import { shelfOf, type Target } from '../delivery/target.ts';
import { hasCode } from '../protocol/errors.ts';
import type { CollectSummary } from '../protocol/results.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import type { Run } from '../run/run.ts';
import { stop, tally } from '../run/summary.ts';
import { type Sighting, sightingsAt } from '../store/collected.ts';
import { ledgerOf } from '../store/ledger.ts';
import { withLock } from '../store/locks.ts';
import { loadSettings } from '../store/settings.ts';
import { startCourier } from './courier.ts';
import { createIntake } from './intake.ts';
import { routeKey, sourceKey } from './keys.ts';
import { openSource } from './open-source.ts';
import { openSpool } from './spool.ts';
import { recognise, visit } from './visit.ts';

export interface Errand {
  name: string;
  mailbox: RemoteMailbox;
  target: Target;
  source: SourceSettings;
  /** The user has looked: delete what waited for that, and fetch nothing new. */
  confirming?: boolean;
}

/** Delivered mail that is still at its source. */
export function deliveredFrom({ mailbox, target }: Errand): Sighting[] {
  const [ledger, shelf] = [ledgerOf(target.mailbox.identity), shelfOf(target, [])];
  return sightingsAt(routeKey(mailbox, target))
    .all()
    .filter(({ id, mark }) => mark !== 'returned' && ledger.find(shelf, id)?.state === 'delivered');
}

/** Collects one folder, reconnecting for as long as the server shows more. Adds what happened to `summary`. */
export function collectFolder(errand: Errand, summary: CollectSummary, run: Run): Promise<void> {
  const onWait = (): void => run.report({ done: 0, note: 'Waiting for another run to finish' });
  return withLock(`source ${sourceKey(errand.mailbox)}`, () => visitUntilEmpty(errand, summary, run), {
    signal: run.signal,
    onWait,
  });
}

async function visitUntilEmpty(errand: Errand, summary: CollectSummary, run: Run): Promise<void> {
  const { mailbox, target, source: settings, confirming } = errand;
  const connect = connector(mailbox, 'source', run);
  const spool = openSpool(sourceKey(mailbox), { ...settings, name: errand.name, to: target.mailbox.name });
  const courier = startCourier(spool, target, summary, run);
  try {
    const intake = createIntake(routeKey(mailbox, target), target, summary, {
      spool,
      courier,
      archive: settings.archive,
    });
    for (const sighting of confirming ? deliveredFrom(errand) : [])
      intake.sightings.add({ ...sighting, mark: 'confirmed' });
    intake.sightings.save();
    const keepAliveMs = (loadSettings().network.timeoutSeconds * 1000) / 2;
    for (let visits = 0, more = true; more; visits++) {
      // A server may ask for time between logins. What a further visit would find can wait for the next run.
      const source = await openSource(mailbox, connect).catch((error) =>
        visits > 0 && hasCode(error, 'server-busy') ? undefined : Promise.reject(error),
      );
      if (!source) break;
      try {
        more = await visit(source, {
          intake,
          spool,
          courier,
          summary,
          deletion: settings.delete,
          onlyDelete: confirming,
          keepAliveMs,
          recheck: (ids) => recheckDelivered(target, ids, run),
        });
      } finally {
        source.abort();
        intake.sightings.save();
      }
    }
  } catch (error) {
    stop(summary, error, run.signal);
  } finally {
    await courier.finish();
    spool.sync();
  }
}

/** Counts what a run would fetch. It fetches nothing, since that alone can consume a message. */
export async function previewFolder({ mailbox, target }: Errand, summary: CollectSummary, run: Run): Promise<void> {
  const source = await openSource(mailbox, connector(mailbox, 'source', run));
  const [ledger, shelf] = [ledgerOf(target.mailbox.identity), shelfOf(target, [])];
  const known = recognise(source.listed, sightingsAt(routeKey(mailbox, target)).all());
  for (const item of source.listed) {
    const { id = '', mark } = known.get(item) ?? {};
    const state = ledger.find(shelf, id)?.state;
    tally(
      summary,
      mark === 'returned' || state === 'refused' ? 'skipped' : state === 'delivered' ? 'alreadyDelivered' : 'waiting',
    );
  }
  await source.finish([]).finally(source.abort);
}
