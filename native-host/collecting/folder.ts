import { connector } from '../accounts/access.ts';
import type { RemoteMailbox } from '../accounts/mailbox.ts';
import { recheckDelivered } from '../delivery/recheck.ts';
import { ledgerFolder, type Target } from '../delivery/target.ts';
import { hasCode } from '../protocol/errors.ts';
import type { CollectSummary } from '../protocol/results.ts';
import type { SourceSettings } from '../protocol/settings.ts';
import type { Run } from '../run/run.ts';
import { stop, tally } from '../run/summary.ts';
import { type KnownMessage, knownMailAt } from '../store/known-mail.ts';
import { ledgerOf } from '../store/ledger.ts';
import { withLock } from '../store/locks.ts';
import { loadSettings } from '../store/settings.ts';
import { createIntake } from './intake.ts';
import { routeKey, sourceKey } from './keys.ts';
import { openSource } from './open-source.ts';
import { openSpool } from './spool.ts';
import { startSpoolSender } from './spool-sender.ts';
import { recognise, visit } from './visit.ts';

export interface Collection {
  name: string;
  mailbox: RemoteMailbox;
  target: Target;
  source: SourceSettings;
  /** The user has looked: delete what waited for that, and fetch nothing new. */
  confirming?: boolean;
}

/** Delivered mail that is still at its source. */
export function deliveredFrom({ mailbox, target }: Collection): KnownMessage[] {
  const [ledger, shelf] = [ledgerOf(target.mailbox.identity), ledgerFolder(target, [])];
  return knownMailAt(routeKey(mailbox, target))
    .all()
    .filter(({ id, mark }) => mark !== 'returned' && ledger.find(shelf, id)?.state === 'delivered');
}

/** Collects one folder, reconnecting for as long as the server shows more. Adds what happened to `summary`. */
export function collectFolder(collection: Collection, summary: CollectSummary, run: Run): Promise<void> {
  const onWait = (): void => run.report({ done: 0, note: 'Waiting for another run to finish' });
  return withLock(`source ${sourceKey(collection.mailbox)}`, () => visitUntilEmpty(collection, summary, run), {
    signal: run.signal,
    onWait,
  });
}

async function visitUntilEmpty(collection: Collection, summary: CollectSummary, run: Run): Promise<void> {
  const { mailbox, target, source: settings, confirming } = collection;
  const connect = connector(mailbox, 'source', run);
  const spool = openSpool(sourceKey(mailbox), { ...settings, name: collection.name, to: target.mailbox.name });
  const sender = startSpoolSender(spool, target, summary, run);
  try {
    const intake = createIntake(routeKey(mailbox, target), target, summary, {
      spool,
      sender,
      archive: settings.archive,
    });
    for (const sighting of confirming ? deliveredFrom(collection) : [])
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
          sender,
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
    await sender.finish();
    spool.sync();
  }
}

/** Counts what a run would fetch. It fetches nothing, since that alone can consume a message. */
export async function previewFolder({ mailbox, target }: Collection, summary: CollectSummary, run: Run): Promise<void> {
  const source = await openSource(mailbox, connector(mailbox, 'source', run));
  const [ledger, shelf] = [ledgerOf(target.mailbox.identity), ledgerFolder(target, [])];
  const known = recognise(source.listed, knownMailAt(routeKey(mailbox, target)).all());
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
