import { mailTarget } from '../delivery/target.ts';
import type { Summary } from '../protocol/results.ts';
import type { Run } from '../run/run.ts';
import { withLock } from '../store/locks.ts';
import { type Leftovers, openSpool } from './spool.ts';
import { startSpoolSender } from './spool-sender.ts';

/** Delivers mail that was downloaded earlier. Its source is not contacted, and may be gone. */
export function deliverSpooled(
  { key, route }: Pick<Leftovers, 'key' | 'route'>,
  summary: Summary,
  run: Run,
): Promise<void> {
  const own = { ...run, caFile: run.caFile ?? route.caFile };
  const work = () => startSpoolSender(openSpool(key, route), mailTarget(route), summary, own).finish();
  return withLock(`source ${key}`, work, { signal: run.signal });
}
