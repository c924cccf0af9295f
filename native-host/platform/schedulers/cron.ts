import { spawnSync } from 'node:child_process';
import { MailmarksError } from '../../protocol/errors.ts';
import { shellQuote } from '../launcher.ts';
import type { System } from '../system.ts';
import { demand, type Scheduler, type Task } from './scheduler.ts';

/** Nothing where there is no cron. A table that cannot be read must not be taken for an empty one. */
function readTable(): string[] | undefined {
  const { status, stdout, stderr, error } = spawnSync('crontab', ['-l'], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
  });
  if (error) return undefined;
  if (status === 0) return stdout.split('\n').slice(0, stdout.endsWith('\n') || !stdout ? -1 : undefined);
  return /no crontab|no such file/i.test(stderr) ? [] : undefined;
}

function rewrite(name: string, ...added: string[]): void {
  const table = readTable();
  if (!table)
    throw new MailmarksError('not-permitted', 'The crontab cannot be read.', { advice: 'Check `crontab -l`.' });
  const lines = [...table.filter((line) => !line.endsWith(`# ${name}`)), ...added];
  demand('crontab', ['-'], lines.map((line) => `${line}\n`).join(''));
}

function cronLine({ name, program, args, everyMinutes }: Task, { env }: System): string {
  const hours = Math.floor(everyMinutes / 60);
  const when = hours === 0 ? `*/${everyMinutes} * * * *` : hours < 24 ? `7 */${hours} * * *` : '7 12 * * *';
  // The keychain is reached over the session bus, of which cron knows nothing.
  const bus = env.DBUS_SESSION_BUS_ADDRESS
    ? `DBUS_SESSION_BUS_ADDRESS=${shellQuote(env.DBUS_SESSION_BUS_ADDRESS)} `
    : '';
  // crontab(5): a bare `%` ends the command. It is escaped outside the quotes, where the shell drops a backslash too.
  const command = (bus + [program, ...args].map(shellQuote).join(' ')).replaceAll('%', "'\\%'");
  return `${when} ${command} >/dev/null 2>&1 # ${name}`;
}

export const cron: Scheduler = {
  isAvailable: ({ os }) => os !== 'windows' && readTable() !== undefined,
  add: (task, system) => rewrite(task.name, cronLine(task, system)),
  has: (name) => readTable()?.some((line) => line.endsWith(`# ${name}`)) ?? false,
  remove: (name) => rewrite(name),
};
