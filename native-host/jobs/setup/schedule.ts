import { thisPackaged } from '../../platform/packaged.ts';
import { cron } from '../../platform/schedulers/cron.ts';
import { launchd } from '../../platform/schedulers/launchd.ts';
import { systemd } from '../../platform/schedulers/systemd.ts';
import { taskScheduler } from '../../platform/schedulers/task-scheduler.ts';
import { stateFolderId, thisSystem } from '../../platform/system.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { facts } from '../../store/core/facts.ts';
import { writeLauncher } from './install.ts';

/** In order of preference. */
export const SCHEDULERS = { systemd, launchd, 'task-scheduler': taskScheduler, cron };
export type SchedulerName = keyof typeof SCHEDULERS;

export interface Schedule {
  scheduler: SchedulerName;
  everyMinutes: number;
}

const intervals = facts('schedule');
const taskName = (): string => `mailmarks-collect-${stateFolderId()}`;
const names = Object.keys(SCHEDULERS) as SchedulerName[];

/** Has the system run `collect --due`, by way of the same launcher that browsers use. */
export function addSchedule(everyMinutes: number, wanted?: SchedulerName): Schedule {
  const system = thisSystem();
  const scheduler = (wanted ? [wanted] : names).find((name) => SCHEDULERS[name].isAvailable(system));
  if (!scheduler) {
    throw new MailmarksError('not-found', `${wanted ?? 'A scheduler'} is not available on this computer.`, {
      advice: 'Keep `mailmarks collect --watch` running instead.',
    });
  }
  const program = writeLauncher();
  if (/\p{Cc}/u.test(program))
    throw new MailmarksError('usage', 'A scheduler cannot run from a folder with a line break in its name.');
  SCHEDULERS[scheduler].add({ name: taskName(), program, args: ['collect', '--due'], everyMinutes }, system);
  intervals.set(scheduler, everyMinutes);
  removeSchedules(scheduler);
  return { scheduler, everyMinutes };
}

/** Asks the schedulers themselves, since the user may have changed them. */
export function listSchedules(): Schedule[] {
  return names
    .filter((name) => intervals.get(name) && SCHEDULERS[name].has(taskName(), thisSystem()))
    .map((scheduler) => ({ scheduler, everyMinutes: intervals.get(scheduler) ?? 60 }));
}

/** A task that npm's copy made on Windows would go on showing its console. */
export function renewSchedules(): void {
  if (!thisPackaged()?.windowless) return;
  for (const { everyMinutes, scheduler } of listSchedules()) addSchedule(everyMinutes, scheduler);
}

export function removeSchedules(except?: SchedulerName): Schedule[] {
  const removed = listSchedules().filter(({ scheduler }) => scheduler !== except);
  for (const { scheduler } of removed) SCHEDULERS[scheduler].remove(taskName(), thisSystem());
  return removed;
}
