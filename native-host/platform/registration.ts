import { existsSync, rmSync } from 'node:fs';
import { MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import { HOST_NAME } from '../protocol/identity.ts';
import { BROWSERS, type Browser, manifestFolders, profileFolders } from './browsers.ts';
import { readIfPresent, writeDurably } from './files.ts';
import { launcherPath } from './launcher.ts';
import { succeeds } from './programs.ts';
import { type System, stateFolder } from './system.ts';

/** One manifest that tells a browser how to start the host. */
export interface Registration {
  browser: string;
  family: Browser['family'];
  file: string;
  /** On Windows, the key whose default value names the file. */
  registryKey?: string;
}

export type AllowedIds = Record<Browser['family'], string[]>;

export type FailedRegistration = Registration & { error: Problem };

/** Does this for each, whichever of them fail. `done` are those for which it did not return false. */
export function forEachRegistration(
  registrations: readonly Registration[],
  work: (registration: Registration) => unknown,
): { done: Registration[]; failed: FailedRegistration[] } {
  const failed: FailedRegistration[] = [];
  const done = registrations.filter((registration) => {
    try {
      return work(registration) !== false;
    } catch (error) {
      failed.push({ ...registration, error: toProblem(error) });
      return false;
    }
  });
  return { done, failed };
}

export const describeFailure = ({ browser, error }: FailedRegistration): string =>
  `${browser} was left out. ${error.message} ${error.advice}`;

export function registrationsFor(browsers: readonly Browser[], system: System): Registration[] {
  return browsers.flatMap((browser): Registration[] => {
    const shared = { browser: browser.name, family: browser.family };
    if (system.os !== 'windows') {
      return manifestFolders(browser, system).map((folder) => ({
        ...shared,
        file: system.path.join(folder, `${HOST_NAME}.json`),
      }));
    }
    const file = system.path.join(stateFolder(system), `${HOST_NAME}.${browser.family}.json`);
    return [{ ...shared, file, registryKey: `HKCU\\Software\\${browser.vendor}\\NativeMessagingHosts\\${HOST_NAME}` }];
  });
}

/** For a Chromium that is started with `--user-data-dir`. On Windows only the registry counts. */
export function registrationsIn(userDataDir: string, system: System): Registration[] {
  if (system.os === 'windows') return registrationsFor(likelyBrowsers(system), system);
  const file = system.path.resolve(userDataDir, 'NativeMessagingHosts', `${HOST_NAME}.json`);
  return [{ browser: userDataDir, family: 'chromium', file }];
}

/** Those that the .deb makes, for every user. */
export function systemWideRegistrations(browsers: readonly Browser[]): Registration[] {
  return browsers.flatMap(({ name, family, systemWide }) =>
    systemWide ? { browser: name, family, file: `${systemWide}/${HOST_NAME}.json` } : [],
  );
}

export function likelyBrowsers(system: System): Browser[] {
  return BROWSERS.filter((browser) => browser.common || profileFolders(browser, system).some(existsSync));
}

export function manifestText(family: Browser['family'], ids: AllowedIds, path: string): string {
  const allowed =
    family === 'firefox'
      ? { allowed_extensions: ids.firefox }
      : { allowed_origins: ids.chromium.map((id) => `chrome-extension://${id}/`) };
  const manifest = { name: HOST_NAME, description: 'Mailmarks', path, type: 'stdio', ...allowed };
  return `${JSON.stringify(manifest, null, 2)}\n`;
}

export function register({ family, file, registryKey }: Registration, ids: AllowedIds, system: System): void {
  writeDurably(file, manifestText(family, ids, launcherPath(system)), 0o644);
  if (registryKey && !succeeds('reg', 'add', registryKey, '/ve', '/t', 'REG_SZ', '/d', file, '/f')) {
    throw new MailmarksError('not-permitted', `The registry key ${registryKey} could not be written.`);
  }
}

export function isRegistered({ family, file, registryKey }: Registration, ids: AllowedIds, system: System): boolean {
  return (
    readIfPresent(file) === manifestText(family, ids, launcherPath(system)) &&
    (!registryKey || succeeds('reg', 'query', registryKey, '/ve'))
  );
}

/** Returns whether there was anything to remove. */
export function unregister({ file, registryKey }: Registration): boolean {
  const present = registryKey ? succeeds('reg', 'delete', registryKey, '/f') : existsSync(file);
  if (existsSync(file)) rmSync(file);
  return present;
}
