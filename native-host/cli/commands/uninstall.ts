import type { Command } from 'commander';
import { uninstall } from '../../jobs/setup/install.ts';
import { removeSchedules } from '../../jobs/setup/schedule.ts';
import { thisPackaged } from '../../platform/packaged.ts';
import { describeFailure } from '../../platform/registration.ts';
import { stateFolder, thisSystem } from '../../platform/system.ts';
import { counted } from '../../protocol/wording.ts';
import { command, type Output } from '../command.ts';
import { print } from '../output.ts';

const DEB_STAYS = 'The program stays, and browsers can still start it. To remove it, run `sudo apt remove mailmarks`.';

export function define(program: Command): void {
  command(program, 'uninstall', 'undo install; settings and history stay', 'uninstall').action((options: Output) => {
    // A schedule runs the launcher, which is about to go.
    removeSchedules();
    const { removed, failed } = uninstall();
    print(options, { removed, failed }, () => [
      `Removed ${counted(removed.length, 'registration')}. Your settings and history stay in ${stateFolder()}`,
      ...failed.map(describeFailure),
      ...(thisSystem().os === 'linux' && thisPackaged() ? [DEB_STAYS] : []),
    ]);
    if (failed.length > 0) process.exitCode = 1;
  });
}
