import { existsSync, rmSync } from 'node:fs';
import { BROWSERS } from '../../platform/browsers.ts';
import { readIfPresent, stateSubfolder, writeDurably } from '../../platform/files.ts';
import { extensionFolder, launcherPath, launcherScript, thisProgram } from '../../platform/launcher.ts';
import {
  type AllowedIds,
  type FailedRegistration,
  forEachRegistration,
  likelyBrowsers,
  type Registration,
  register,
  registrationsFor,
  registrationsIn,
  unregister,
} from '../../platform/registration.ts';
import { thisSystem } from '../../platform/system.ts';
import { fromProblem } from '../../protocol/errors.ts';
import { CHROMIUM_ID, FIREFOX_ID } from '../../protocol/identity.ts';
import { facts } from '../../store/core/facts.ts';
import { loadSettings } from '../../store/core/settings.ts';

export interface Installation {
  launcher: string;
  registered: Registration[];
  failed: FailedRegistration[];
  extension: { chromium: string; firefox: string };
}

const userDataDirs = facts('user-data-dir');
const installed = facts('installed');

export function allowedIds(): AllowedIds {
  const { chromium, firefox } = loadSettings().extensions;
  return { chromium: [CHROMIUM_ID, ...chromium], firefox: [FIREFOX_ID, ...firefox] };
}

export function writeLauncher(): string {
  const system = thisSystem();
  stateSubfolder();
  const [path, script] = [launcherPath(system), launcherScript(thisProgram(), system)];
  // On Windows a batch file that is running may not be replaceable.
  if (system.os !== 'windows' || readIfPresent(path) !== script) writeDurably(path, script, 0o700);
  return path;
}

/** Tells browsers how to start the host: all that are likely here, or only the one with this data folder. */
export function install(userDataDir?: string): Installation {
  const system = thisSystem();
  // This also opens the store, so that an install whose SQLite does not load fails here and not later in a browser.
  if (userDataDir) userDataDirs.set(system.path.resolve(userDataDir), true);
  else installed.set('everywhere', true);
  const wanted = userDataDir ? registrationsIn(userDataDir, system) : registrationsFor(likelyBrowsers(system), system);
  const launcher = writeLauncher();
  const ids = allowedIds();
  const { done: registered, failed } = forEachRegistration(wanted, (each) => register(each, ids, system));
  if (failed[0] && registered.length === 0) throw fromProblem(failed[0].error);
  return {
    launcher,
    registered,
    failed,
    extension: { chromium: extensionFolder('chromium'), firefox: extensionFolder('firefox') },
  };
}

/** Every place where the host may have been registered. */
export function allRegistrations(): Registration[] {
  const system = thisSystem();
  return [
    ...registrationsFor(BROWSERS, system),
    ...userDataDirs.entries().flatMap(([folder]) => registrationsIn(folder, system)),
  ];
}

/** Those that `install` would make today, so also for a browser that has come since. */
export function wantedRegistrations(): Registration[] {
  const system = thisSystem();
  return [
    ...registrationsFor(installed.get('everywhere') ? likelyBrowsers(system) : [], system),
    ...userDataDirs.entries().flatMap(([folder]) => (existsSync(folder) ? registrationsIn(folder, system) : [])),
  ];
}

/** Settings, history and passwords stay. */
export function uninstall(): { removed: Registration[]; failed: FailedRegistration[] } {
  const { done: removed, failed } = forEachRegistration(allRegistrations(), unregister);
  userDataDirs.clear();
  installed.clear();
  rmSync(launcherPath(thisSystem()), { force: true });
  return { removed, failed };
}
