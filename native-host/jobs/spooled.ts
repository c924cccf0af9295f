import { startCourier } from '../collecting/courier.ts';
import { type Leftovers, openSpool } from '../collecting/spool.ts';
import type { Run } from '../delivery/run.ts';
import { mailTarget } from '../delivery/target.ts';
import type { Summary } from '../protocol/results.ts';
import { withLock } from '../store/locks.ts';

/** Delivers mail that was downloaded earlier. Its source is not contacted, and may be gone. */
export function deliverSpooled(
  { key, route }: Pick<Leftovers, 'key' | 'route'>,
  summary: Summary,
  run: Run,
): Promise<void> {
  const own = { ...run, caFile: run.caFile ?? route.caFile };
  const work = () => startCourier(openSpool(key, route), mailTarget(route), summary, own).finish();
  return withLock(`source ${key}`, work, { signal: run.signal });
}
