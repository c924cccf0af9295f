import { updateSettingsAndFollow } from '../../library/log/change-mailbox.ts';
import { bookmarkMailbox } from '../../library/log/library-mailbox.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import type { Settings } from '../../protocol/settings.ts';
import { loadSettings } from '../../store/core/settings.ts';

/** These have commands of their own. */
const NOT_SETTINGS = ['version', 'accounts', 'sources', 'backups'];

type Section = Record<string, unknown>;

function sections(settings: Settings): [string, Section][] {
  return Object.entries(settings).filter(
    (entry): entry is [string, Section & Settings['limits']] => !NOT_SETTINGS.includes(entry[0]),
  );
}

/** Every setting, by its dotted key. */
export function listSettings(settings = loadSettings()): Record<string, unknown> {
  return Object.fromEntries(
    sections(settings).flatMap(([name, section]) =>
      Object.entries(section).map(([key, value]) => [`${name}.${key}`, value]),
    ),
  );
}

export function getSetting(key: string, settings = loadSettings()): unknown {
  const all = listSettings(settings);
  if (Object.hasOwn(all, key)) return all[key];
  throw new MailmarksError('usage', `There is no setting named "${key}".`, {
    advice: 'See them all with `mailmarks config get`.',
  });
}

/** `undefined` puts a setting back to its default. Returns what the user should know of the effects. */
export function setSettings(values: Record<string, unknown>): Promise<string[]> {
  return updateSettingsAndFollow((settings) => {
    for (const [key, value] of Object.entries(values)) {
      getSetting(key, settings);
      const [name, field = ''] = key.split('.');
      for (const [each, section] of sections(settings)) if (each === name) section[field] = value;
    }
    const to = values['bookmarks.to'];
    if (typeof to === 'string') settings.bookmarks.to = to ? bookmarkMailbox(settings, to).name : null;
  });
}
