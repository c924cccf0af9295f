import { openDelivery } from '../../delivery/deliver.ts';
import { mailTarget } from '../../delivery/target.ts';
import type { Summary } from '../../protocol/results.ts';
import type { Run } from '../../run/run.ts';
import { sumOf } from '../../run/summary.ts';
import { withLock } from '../../store/core/locks.ts';
import { presentRoute } from '../route.ts';
import { startSpoolSender } from './sender.ts';
import { type Leftovers, openSpool } from './spool.ts';

/** Delivers mail that was downloaded earlier. Its source is not contacted, and may be gone. */
export function deliverSpooled({ key, route: noted }: Omit<Leftovers, 'count'>, run: Run): Promise<Summary> {
  const route = presentRoute(noted.name, noted);
  async function work(): Promise<Summary> {
    const delivery = await openDelivery(mailTarget(route), { ...run, caFile: run.caFile ?? route.caFile });
    const sent = await startSpoolSender(openSpool(key, route), delivery).finish();
    return sumOf(sent, delivery.close());
  }
  return withLock(`source ${key}`, work, { signal: run.signal });
}
