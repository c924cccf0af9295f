import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { moveFile, readIfPresent, statePath, writeDurably } from '../../platform/files.ts';
import { stateFolder } from '../../platform/system.ts';
import { MailmarksError, messageOf } from '../../protocol/errors.ts';
import { describeIssue, SETTINGS_VERSION, type Settings, settingsSchema } from '../../protocol/settings.ts';
import { withLock } from './locks.ts';

const FILE = 'settings.json';
const LAST_GOOD = 'settings.last-good.json';

export function loadSettings(file = FILE): Settings {
  const path = join(stateFolder(), file);
  const damaged = (why: string) =>
    new MailmarksError('settings-damaged', `The settings in ${path} are damaged: ${why}`);
  const text = readIfPresent(path) ?? '{}';
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw damaged(messageOf(error));
  }
  if (json instanceof Object && 'version' in json && Number(json.version) > SETTINGS_VERSION) {
    throw new MailmarksError('newer-release', `${path} was written by a newer release of Mailmarks.`);
  }
  const parsed = settingsSchema.safeParse(json);
  if (!parsed.success) throw damaged(describeIssue(parsed.error));
  return parsed.data;
}

export function updateSettings(change: (settings: Settings) => void): Promise<void> {
  return withLock('settings', () => {
    const settings = loadSettings();
    change(settings);
    const parsed = settingsSchema.safeParse(settings);
    if (!parsed.success) throw new MailmarksError('usage', `That cannot be saved. ${describeIssue(parsed.error)}.`);
    for (const file of [FILE, LAST_GOOD]) writeDurably(statePath(file), `${JSON.stringify(parsed.data, null, 2)}\n`);
  });
}

/** Moves damaged settings aside and puts back the last ones that Mailmarks wrote. Returns where the damaged ones are. */
export function recoverSettings(): string {
  const lastGood = loadSettings(LAST_GOOD);
  const aside = statePath(`${FILE}.damaged-${Date.now()}`);
  if (existsSync(statePath(FILE))) moveFile(statePath(FILE), aside);
  writeDurably(statePath(FILE), `${JSON.stringify(lastGood, null, 2)}\n`);
  return aside;
}
