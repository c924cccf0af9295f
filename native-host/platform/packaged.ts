import { existsSync, realpathSync } from 'node:fs';
import { DEB_FOLDER } from '../protocol/installers.ts';
import { readIfPresent } from './files.ts';
import { type System, thisSystem } from './system.ts';

/** A copy that an installer made, with a Node of its own. None of these paths changes with an upgrade. */
export interface Packaged {
  version: string;
  command: string;
  extensions: string;
  /** On Windows, runs the command line that it is given without a console window. */
  windowless?: string;
}

const commandName = ({ os }: System): string => (os === 'windows' ? 'mailmarks.cmd' : 'mailmarks');

function packagedIn(folder: string, system: System): Packaged | undefined {
  const inside = (name: string): string => system.path.join(folder, name);
  const version = readIfPresent(inside('packaged-version'))?.trim();
  if (!version) return undefined;
  const windowless = system.os === 'windows' ? inside('mailmarks-windowless.exe') : undefined;
  return { version, command: inside(commandName(system)), extensions: inside('extension'), windowless };
}

/** The copy that is running, unless that is npm's. */
export function thisPackaged(): Packaged | undefined {
  const system = thisSystem();
  return packagedIn(system.path.resolve(process.argv[1] ?? '', '../../..'), system);
}

/** The copy in the place where this system's installer puts it. */
export function installedPackaged(system: System): Packaged | undefined {
  const { os, path, home, data } = system;
  const folders = {
    linux: DEB_FOLDER,
    macos: path.join(home, 'Applications', 'Mailmarks'),
    windows: path.join(data, 'Programs', 'Mailmarks'),
  };
  return packagedIn(folders[os], system);
}

/** The `mailmarks` that a terminal would run, if that is one of npm's. */
export function npmCommand(system: System): string | undefined {
  const { env, path } = system;
  const folders = (env.PATH ?? '').split(path.delimiter).filter(Boolean);
  const first = folders.map((folder) => path.join(folder, commandName(system))).find(existsSync);
  if (!first) return undefined;
  // npm links to the script, or on Windows writes a batch file beside its node_modules.
  const isNpms =
    realpathSync(first).endsWith(path.join('dist', 'host', 'main.js')) ||
    existsSync(path.join(first, '..', 'node_modules', 'mailmarks'));
  return isNpms ? first : undefined;
}
