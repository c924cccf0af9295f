import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/** Keeps a machine from the real systemd and cron. Returns a way to list the unit files that it has written. */
export function withFakeScheduler(machine, { isAvailable = true } = {}) {
  for (const [name, status] of Object.entries({ systemctl: Number(!isAvailable), crontab: 1 }))
    chmodSync(machine.write(`bin/${name}`, `#!/bin/sh\nexit ${status}\n`), 0o755);
  machine.env.PATH = `${machine.home}/bin:${machine.env.PATH}`;
  const units = join(machine.home, '.config/systemd/user');
  return () => (existsSync(units) ? readdirSync(units) : []);
}
