import { existsSync, rmSync } from 'node:fs';
import { writeDurably } from '../files.ts';
import { succeeds } from '../programs.ts';
import type { System } from '../system.ts';
import { demand, type Scheduler, type Task } from './scheduler.ts';

const unitPath = (unit: string, { path, config }: System): string => path.join(config, 'systemd', 'user', unit);

/** systemd.service(5): `%` starts a specifier and `$` a variable, even inside quotes. */
const quote = (word: string): string => `"${word.replace(/["\\]/g, '\\$&').replace(/[%$]/g, '$&$&')}"`;

export function systemdUnits({ program, args, everyMinutes }: Task): { service: string; timer: string } {
  const unit = '[Unit]\nDescription=Collect mail with Mailmarks\n\n';
  // systemd refuses quotes and the like in a program's own path, but not in an argument.
  const command = ['/bin/sh', program, ...args].map(quote).join(' ');
  return {
    service: `${unit}[Service]\nType=oneshot\nSuccessExitStatus=75\nExecStart=${command}\n`,
    timer: `${unit}[Timer]\nOnActiveSec=1min\nOnUnitActiveSec=${everyMinutes}min\n\n[Install]\nWantedBy=timers.target\n`,
  };
}

export const systemd: Scheduler = {
  isAvailable: ({ os }) => os === 'linux' && succeeds('systemctl', '--user', 'show-environment'),
  add(task, system) {
    for (const [kind, text] of Object.entries(systemdUnits(task)))
      writeDurably(unitPath(`${task.name}.${kind}`, system), text, 0o644);
    demand('systemctl', ['--user', 'daemon-reload']);
    for (const verb of ['enable', 'restart']) demand('systemctl', ['--user', verb, `${task.name}.timer`]);
  },
  has: (name, system) => existsSync(unitPath(`${name}.timer`, system)),
  remove(name, system) {
    succeeds('systemctl', '--user', 'disable', '--now', `${name}.timer`);
    // `disable` leaves its link when the user is not logged in, as when root removes the .deb.
    for (const unit of [`timers.target.wants/${name}.timer`, `${name}.timer`, `${name}.service`])
      rmSync(unitPath(unit, system), { force: true });
    succeeds('systemctl', '--user', 'daemon-reload');
  },
};
