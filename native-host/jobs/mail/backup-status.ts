import { kindOf } from '../../protocol/errors.ts';
import type { BackupRun, BackupView } from '../../protocol/results.ts';
import { loadSettings } from '../../store/core/settings.ts';
import { backupRuns } from '../../store/mail/migrated.ts';
import { isDue, nextRunAfter } from './timetable.ts';

/** A daily backup that met a closed lid or an unplugged disk does not wait for the next day. */
const RETRY_MINUTES = 60;

/** A failure that may pass is worth the user's attention once it has cost this many backups. */
const LASTING_INTERVALS = 2;

const minutesToNext = (everyMinutes: number, last?: BackupRun): number =>
  last?.isUnfinished ? Math.min(everyMinutes, RETRY_MINUTES) : everyMinutes;

function needsUser(everyMinutes: number, last?: BackupRun): boolean {
  if (!last?.failing) return false;
  const { problem, since } = last.failing;
  const hasLasted = Date.parse(last.at) - Date.parse(since) >= LASTING_INTERVALS * everyMinutes * 60_000;
  // A large account meets its daily allowance for days on end, as its plan said.
  return kindOf(problem.code) !== 'later' || (hasLasted && !problem.until);
}

export function listBackups(): BackupView[] {
  return Object.entries(loadSettings().backups).map(([name, backup]) => {
    const lastRun = backupRuns.get(name);
    const nextRun = nextRunAfter(lastRun, minutesToNext(backup.everyMinutes, lastRun));
    return { name, ...backup, lastRun, nextRun, needsUser: needsUser(backup.everyMinutes, lastRun) };
  });
}

export function dueBackups(): BackupView[] {
  return listBackups().filter(({ nextRun, everyMinutes, lastRun }) =>
    isDue(nextRun, minutesToNext(everyMinutes, lastRun)),
  );
}
