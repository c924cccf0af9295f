import { type Command, Option } from 'commander';
import {
  addSchedule,
  listSchedules,
  removeSchedules,
  SCHEDULERS,
  type Schedule,
  type SchedulerName,
} from '../../jobs/setup/schedule.ts';
import { counted } from '../../protocol/wording.ts';
import { command, minutes, type Output } from '../command.ts';
import { print } from '../output.ts';

const describe = ({ scheduler, everyMinutes }: Schedule): string =>
  `Every ${counted(everyMinutes, 'minute')}, ${scheduler} collects from the saved sources that are due, and runs the backups that are.`;

export function define(program: Command): void {
  const schedule = program.command('schedule').description('collect and back up mail while no browser is open');

  command(schedule, 'add', "have the system's scheduler run the saved sources and backups", 'schedule add --every 30')
    .option('--every <minutes>', 'how often', minutes, 60)
    .addOption(
      new Option('--with <scheduler>', 'default: the first that is available').choices(Object.keys(SCHEDULERS)),
    )
    .action((options: Output & { every: number; with?: SchedulerName }) => {
      const added = addSchedule(options.every, options.with);
      print(options, added, () => [describe(added)]);
    });

  command(schedule, 'list', 'show the schedule', 'schedule list').action((options: Output) => {
    const schedules = listSchedules();
    print(options, schedules, () => (schedules.length > 0 ? schedules.map(describe) : ['Nothing is scheduled.']));
  });

  command(schedule, 'remove', 'stop the scheduled runs', 'schedule remove').action((options: Output) => {
    const removed = removeSchedules();
    print(options, { removed }, () => [removed.length > 0 ? 'The schedule is removed.' : 'Nothing was scheduled.']);
  });
}
