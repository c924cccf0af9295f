import { DAY } from '../../protocol/limits.ts';
import { store } from './store.ts';

/** A larger step, in either direction, is a wrong clock or its correction rather than time that has passed. */
const LONGEST_STEP_MS = 365 * DAY;

/** Time servers set a clock back by less. */
const LARGEST_DRIFT_MS = 3_600_000;

export interface Clock {
  /** The latest that the system's clock has said. */
  system: number;
  steady: number;
  isBehind: number;
}

/** Time that a wrong clock had a part in is not counted, so whatever waits for a number of days waits at least that. */
export function advance({ system, steady, isBehind }: Clock, now: number): Clock {
  const step = now - system;
  const isBelievable = Math.abs(step) <= LONGEST_STEP_MS;
  if (isBelievable && step < -LARGEST_DRIFT_MS) return { system, steady: steady + 1, isBehind: 1 };
  if (!isBelievable || isBehind) return { system: now, steady: steady + 1, isBehind: 0 };
  return { system: Math.max(system, now), steady: steady + Math.max(1, step), isBehind: 0 };
}

/** Moves the stored clock on, and gives it. */
export function readClock(): Clock {
  const database = store();
  return database.transaction(() => {
    const now = Date.now();
    const last = database.get<Clock>('SELECT system, steady, is_behind AS isBehind FROM clock');
    const { system, steady, isBehind } = last ? advance(last, now) : { system: now, steady: now, isBehind: 0 };
    database.run('REPLACE INTO clock (rowid, system, steady, is_behind) VALUES (1, ?, ?, ?)', system, steady, isBehind);
    return { system, steady, isBehind };
  });
}

/** Milliseconds like `Date.now()`, but each answer is later than the one before, and leaves out steps that cannot be real. */
export const steadyNow = (): number => readClock().steady;
