import { existsSync, rmSync } from 'node:fs';
import { writeDurably } from '../files.ts';
import { succeeds } from '../programs.ts';
import type { System } from '../system.ts';
import { demand, escapeXml, type Scheduler, type Task } from './scheduler.ts';

const agentPath = (name: string, { path, home }: System): string =>
  path.join(home, 'Library', 'LaunchAgents', `${name}.plist`);
const domain = (): string => `gui/${process.getuid?.()}`;

export function launchAgent({ name, program, args, everyMinutes }: Task): string {
  const words = [program, ...args].map((word) => `<string>${escapeXml(word)}</string>`);
  return `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
<dict>
  <key>Label</key><string>${name}</string>
  <key>ProgramArguments</key><array>${words.join('')}</array>
  <key>StartInterval</key><integer>${everyMinutes * 60}</integer>
  <key>RunAtLoad</key><true/>
</dict>
</plist>
`;
}

export const launchd: Scheduler = {
  isAvailable: ({ os }) => os === 'macos',
  add(task, system) {
    succeeds('launchctl', 'bootout', `${domain()}/${task.name}`);
    writeDurably(agentPath(task.name, system), launchAgent(task), 0o644);
    demand('launchctl', ['bootstrap', domain(), agentPath(task.name, system)]);
  },
  has: (name, system) => existsSync(agentPath(name, system)),
  remove(name, system) {
    succeeds('launchctl', 'bootout', `${domain()}/${name}`);
    rmSync(agentPath(name, system), { force: true });
  },
};
