import { spawn } from 'node:child_process';
import type { System } from './system.ts';

const OPENERS = { linux: ['xdg-open'], macos: ['open'], windows: ['rundll32', 'url.dll,FileProtocolHandler'] };

export function hasBrowser({ os, env }: System): boolean {
  return Boolean(env.BROWSER || (os === 'linux' ? env.DISPLAY || env.WAYLAND_DISPLAY : !env.SSH_CONNECTION));
}

/** It may fail without a word, so show the address as well. */
export function openInBrowser(url: string, { os, env }: System): void {
  const [program = '', ...args] = env.BROWSER ? [env.BROWSER] : OPENERS[os];
  spawn(program, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}
