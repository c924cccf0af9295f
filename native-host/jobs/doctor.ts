import { existsSync } from 'node:fs';
import { holds } from '../accounts/access.ts';
import { readSecret, secretKeys, secretPlace } from '../accounts/secrets.ts';
import { readIfPresent } from '../platform/files.ts';
import { launcherPath, launcherScript, thisProgram } from '../platform/launcher.ts';
import { isRegistered, register } from '../platform/registration.ts';
import { thisSystem } from '../platform/system.ts';
import { hasCode, toProblem } from '../protocol/errors.ts';
import { counted, moment, SECRETS_IN_FILE } from '../protocol/wording.ts';
import { listBackups } from '../store/backups.ts';
import { recoverStore } from '../store/recovery.ts';
import { loadSettings, recoverSettings } from '../store/settings.ts';
import { assertSound } from '../store/store.ts';
import { allowedIds, allRegistrations, writeLauncher } from './install.ts';

export interface Finding {
  check: string;
  state: 'ok' | 'repaired' | 'warning' | 'failed';
  text: string;
}

type Result = [Finding['state'], string];

const NOT_INSTALLED: Result = ['failed', 'No browser can start Mailmarks yet. Run `mailmarks install`.'];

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

  Launcher() {
    const found = readIfPresent(launcherPath(thisSystem()));
    if (found === undefined) return NOT_INSTALLED;
    if (found === launcherScript(thisProgram(), thisSystem())) return ['ok', launcherPath(thisSystem())];
    writeLauncher();
    return ['repaired', 'It was stale: it started another Node or another copy of Mailmarks.'];
  },

  Browsers() {
    const system = thisSystem();
    const present = allRegistrations().filter(({ file }) => readIfPresent(file) !== undefined);
    if (present.length === 0 || !existsSync(launcherPath(system))) return NOT_INSTALLED;
    const stale = present.filter((registration) => !isRegistered(registration, allowedIds(), system));
    for (const registration of stale) register(registration, allowedIds(), system);
    const names = (list: typeof present): string => [...new Set(list.map(({ browser }) => browser))].join(', ');
    return stale.length > 0
      ? ['repaired', `Registered again with ${names(stale)}`]
      : ['ok', `Registered with ${names(present)}`];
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

/** Looks for what is wrong, and repairs what it can. It contacts no server. */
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
  return findings;
}
