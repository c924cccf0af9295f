import { spawnSync } from 'node:child_process';

export function succeeds(program: string, ...args: string[]): boolean {
  return spawnSync(program, args, { stdio: 'ignore', windowsHide: true }).status === 0;
}
