import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { type PlatformPath, posix, win32 } from 'node:path';

export type Os = 'linux' | 'macos' | 'windows';

/** A user's place on one operating system. It is plain data, so that all three can be tested on any. */
export interface System {
  os: Os;
  path: PlatformPath;
  env: NodeJS.ProcessEnv;
  home: string;
  /** `~/.config`, `~/Library/Application Support` or `%APPDATA%`. */
  config: string;
  /** `~/.local/share`, `~/Library/Application Support` or `%LOCALAPPDATA%`. */
  data: string;
}

export function describeSystem(os: Os, home: string, env: NodeJS.ProcessEnv): System {
  const path = os === 'windows' ? win32 : posix;
  const support = path.join(home, 'Library', 'Application Support');
  const folders = {
    linux: {
      config: env.XDG_CONFIG_HOME || path.join(home, '.config'),
      data: env.XDG_DATA_HOME || path.join(home, '.local', 'share'),
    },
    macos: { config: support, data: support },
    windows: {
      config: env.APPDATA || path.join(home, 'AppData', 'Roaming'),
      data: env.LOCALAPPDATA || path.join(home, 'AppData', 'Local'),
    },
  };
  return { os, path, env, home, ...folders[os] };
}

export function thisSystem(): System {
  const os = process.platform === 'win32' ? 'windows' : process.platform === 'darwin' ? 'macos' : 'linux';
  return describeSystem(os, homedir(), process.env);
}

export function stateFolder({ os, path, env, data }: System = thisSystem()): string {
  if (env.MAILMARKS_HOME) return path.resolve(env.MAILMARKS_HOME);
  return path.join(data, os === 'linux' ? 'mailmarks' : 'Mailmarks');
}

/** Tells state folders apart in the keychain and the scheduler, so that a trial one cannot touch the real one's. */
export function stateFolderId(): string {
  return createHash('sha256').update(stateFolder()).digest('hex').slice(0, 8);
}

/** Makes a path absolute. Shells leave the `~` in `maildir:~/Mail` alone, so that is expanded here. */
export function absolutePath(text: string, { path, home }: System = thisSystem()): string {
  return path.resolve(/^~([/\\]|$)/.test(text) ? home + text.slice(1) : text);
}
