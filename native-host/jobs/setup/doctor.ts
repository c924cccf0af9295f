import { existsSync, statSync } from 'node:fs';
import { holds } from '../../accounts/access.ts';
import { resolveMailbox } from '../../accounts/mailbox.ts';
import { PROTOCOLS } from '../../accounts/providers.ts';
import { redactor } from '../../accounts/redaction.ts';
import { readSecret, secretKeys, secretPlace } from '../../accounts/secrets.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { BROWSERS, profileFolders } from '../../platform/browsers.ts';
import { readIfPresent } from '../../platform/files.ts';
import { launcherPath, launcherScript, thisProgram } from '../../platform/launcher.ts';
import { installedPackaged, npmCommand, thisPackaged } from '../../platform/packaged.ts';
import {
  describeFailure,
  forEachRegistration,
  isRegistered,
  likelyBrowsers,
  type Registration,
  register,
  systemWideRegistrations,
} from '../../platform/registration.ts';
import { thisSystem } from '../../platform/system.ts';
import { hasCode, toProblem } from '../../protocol/errors.ts';
import { VERSION } from '../../protocol/version.ts';
import { counted, moment, SECRETS_IN_FILE } from '../../protocol/wording.ts';
import { listBackups } from '../../store/core/backups.ts';
import { extensionVersion, FAMILIES } from '../../store/core/extension-versions.ts';
import { recoverStore } from '../../store/core/recovery.ts';
import { loadSettings, recoverSettings } from '../../store/core/settings.ts';
import { assertSound } from '../../store/core/store.ts';
import { allowedIds, allRegistrations, wantedRegistrations, writeLauncher } from './install.ts';

export interface Finding {
  check: string;
  state: 'ok' | 'repaired' | 'warning' | 'failed';
  text: string;
}

type Result = [Finding['state'], string];

const NOT_INSTALLED: Result = ['failed', 'No browser can start Mailmarks yet. Run `mailmarks install`.'];

/** Browsers can share a manifest, so a file alone does not show that a browser is here. */
function dueRegistrations(): Registration[] {
  const wanted = wantedRegistrations();
  const isOther = ({ file }: Registration): boolean => existsSync(file) && !wanted.some((each) => each.file === file);
  return [...wanted, ...allRegistrations().filter(isOther)];
}

/** Those of the .deb, which serve a user who has none of their own. */
function sharedRegistrations(): Registration[] {
  const system = thisSystem();
  if (system.os !== 'linux' || !thisPackaged()) return [];
  return systemWideRegistrations(likelyBrowsers(system)).filter(({ file }) => existsSync(file));
}

const names = (list: Registration[]): string => [...new Set(list.map(({ browser }) => browser))].join(', ');

const CHECKS: Record<string, () => Result | Promise<Result>> = {
  Settings() {
    try {
      return ['ok', counted(Object.keys(loadSettings().accounts).length, 'account')];
    } catch (error) {
      if (!hasCode(error, 'settings-damaged')) throw error;
      return [
        'repaired',
        `They were damaged, and the last good ones are back. The damaged file is now ${recoverSettings()}`,
      ];
    }
  },

  Store() {
    try {
      assertSound();
      return ['ok', `Sound, with ${counted(listBackups().length, 'backup')}`];
    } catch (error) {
      if (!hasCode(error, 'store-damaged')) throw error;
      const backup = recoverStore();
      const now = backup
        ? `the backup of ${moment(backup.madeAt.toISOString())} is back`
        : 'there was no backup, so it starts empty';
      return ['repaired', `It was damaged; ${now}. The next run compares with the mailbox, or asks, before it sends.`];
    }
  },

  Mailboxes() {
    const settings = loadSettings();
    if (settings.bookmarks.to) bookmarkMailbox(settings);
    const sources = Object.values(settings.sources);
    const ends = [...sources, ...Object.values(settings.backups)].flatMap(({ from, to }) => [from, to]);
    for (const text of ends) resolveMailbox(text, settings, PROTOCOLS);
    if (settings.bookmarks.to)
      return ['ok', `Bookmarks have one; ${counted(sources.length, 'source')} to collect from`];
    return ['warning', 'None is set for bookmarks yet. Run `mailmarks setup`.'];
  },

  Program() {
    const system = thisSystem();
    const running = thisPackaged();
    const packaged = running ?? installedPackaged(system);
    if (!packaged) return ['ok', 'From npm'];
    const other = running ? npmCommand(system) : `Mailmarks ${VERSION}, which is running,`;
    if (!other) return ['ok', `From the installer: ${packaged.command}`];
    return [
      'warning',
      `${other} is from npm, and shadows the installer's ${packaged.version}. Run \`npm uninstall -g mailmarks\`, then \`${packaged.command} doctor\`.`,
    ];
  },

  Launcher() {
    const system = thisSystem();
    const path = launcherPath(system);
    const found = readIfPresent(path);
    if (found === undefined && dueRegistrations().length === 0)
      return sharedRegistrations().length > 0 ? ['ok', 'None is needed'] : NOT_INSTALLED;
    // npm's copy does not take the browsers back from the installer's.
    const isCurrent = [thisProgram(), installedPackaged(system)].some(
      (program) => program && found === launcherScript(program, system),
    );
    const stale = thisPackaged()
      ? 'It started another copy of Mailmarks, such as an older one from npm, which shadowed this one.'
      : 'It was stale: it started another Node or another copy of Mailmarks.';
    const fault =
      (found === undefined && 'It was missing.') ||
      (!isCurrent && stale) ||
      (system.os !== 'windows' && !(statSync(path).mode & 0o100) && 'It was not executable.');
    if (fault) writeLauncher();
    return fault ? ['repaired', `${fault} It has been written again.`] : ['ok', path];
  },

  Browsers() {
    const system = thisSystem();
    const present = dueRegistrations();
    if (present.length === 0) {
      const shared = sharedRegistrations();
      if (shared.length === 0) return NOT_INSTALLED;
      const others = likelyBrowsers(system).flatMap(({ name }) =>
        shared.some(({ browser }) => browser === name) ? [] : name,
      );
      return others.length > 0
        ? ['warning', `Not registered with ${others.join(', ')}. Run \`mailmarks install\`.`]
        : ['ok', `Registered for every user with ${names(shared)}`];
    }
    const ids = allowedIds();
    const { done: stale, failed } = forEachRegistration(
      present,
      (each) => !isRegistered(each, ids, system) && register(each, ids, system),
    );
    if (failed.length > 0) return ['failed', failed.map(describeFailure).join(' ')];
    return stale.length > 0
      ? ['repaired', `Now registered with ${names(stale)}`]
      : ['ok', `Registered with ${names(present)}`];
  },

  Sandboxes() {
    const system = thisSystem();
    const packagedAs = (part: string): string =>
      BROWSERS.filter((browser) =>
        profileFolders(browser, system).some((folder) => folder.includes(part) && existsSync(folder)),
      )
        .map(({ name }) => name)
        .join(', ');
    const [flatpak, snap] = [packagedAs('/.var/app/'), packagedAs('/snap/')];
    const warnings = [
      flatpak && `${flatpak}: a Flatpak browser mostly cannot start Mailmarks.`,
      snap && `${snap}: a snap can start it only if you allow that when it asks.`,
    ].filter(Boolean);
    if (warnings.length === 0) return ['ok', 'No browser runs in one'];
    return ['warning', `${warnings.join(' ')} \`mailmarks sync\` reads its bookmarks all the same.`];
  },

  Versions() {
    const seen = FAMILIES.flatMap((family) => extensionVersion(family) ?? []);
    const other = seen.find((version) => version !== VERSION);
    if (!other)
      return ['ok', seen.length > 0 ? 'The extension and this program match' : 'No extension has connected yet'];
    return [
      'warning',
      `An extension is at ${other}, and this program at ${VERSION}. Restart the browser. If that does not help, update the older one.`,
    ];
  },

  async Passwords() {
    const keys = secretKeys();
    for (const key of keys) {
      if ((await readSecret(key)) === undefined)
        return ['failed', 'One has gone from the keychain. Run `mailmarks account add` again.'];
    }
    if (keys.some((key) => secretPlace(key) === 'file')) return ['warning', SECRETS_IN_FILE];
    return ['ok', keys.length > 0 ? 'In the system keychain' : 'None saved'];
  },

  Logins() {
    const refused = holds.entries().find(([, { until }]) => !until)?.[1];
    return refused ? ['failed', `${refused.message} ${refused.advice}`] : ['ok', 'None refused'];
  },
};

/** Looks for what is wrong, and repairs what it can. It contacts no server, and its findings are safe to pass on. */
export async function diagnose(): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [check, look] of Object.entries(CHECKS)) {
    try {
      const [state, text] = await look();
      findings.push({ check, state, text });
    } catch (error) {
      const { message, advice } = toProblem(error);
      findings.push({ check, state: 'failed', text: `${message} ${advice}` });
    }
  }
  const redact = redactor();
  return findings.map((finding) => ({ ...finding, text: redact(finding.text) }));
}
