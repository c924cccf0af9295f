import type { Command } from 'commander';
import { getSetting, listSettings, setSettings } from '../../jobs/setup/config.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { formatTags, parseTags } from '../../protocol/lists.ts';
import { command, type Output } from '../command.ts';
import { print, warn } from '../output.ts';

export function define(program: Command): void {
  const config = program.command('config').description('read and change settings');

  command(config, 'get [key]', 'show one setting, or all', 'config get bookmarks.to').action(
    (key: string | undefined, options: Output) => {
      if (key) print(options, getSetting(key), () => [format(getSetting(key))]);
      else
        print(options, listSettings(), () =>
          Object.entries(listSettings()).map(([name, value]) => `${name} = ${format(value)}`),
        );
    },
  );

  command(
    config,
    'set <key> [value]',
    'change a setting; without a value, put it back to its default',
    'config set bookmarks.to maildir:~/Bookmarks',
    'config set bookmarks.excludedFolders "Private, Toolbar / Work"',
  ).action(async (key: string, text: string | undefined, options: Output) => {
    const notices = await setSettings({ [key]: text === undefined ? undefined : parse(key, text) });
    for (const notice of notices) warn(notice);
    print(options, { [key]: getSetting(key) }, () => []);
  });
}

function format(value: unknown): string {
  return Array.isArray(value) ? formatTags(value) : String(value ?? '');
}

/** Reads a value as the kind that the setting holds. */
function parse(key: string, text: string): unknown {
  const current = getSetting(key);
  if (Array.isArray(current)) return text.startsWith('[') ? parseJson(text) : parseTags(text);
  if (typeof current === 'boolean')
    return /^(true|on|yes|1)$/i.test(text) || (/^(false|off|no|0)$/i.test(text) ? false : text);
  if (typeof current === 'number' || key.startsWith('limits.')) return text === '' ? undefined : Number(text);
  return text === '' && key !== 'bookmarks.prefix' ? undefined : text;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new MailmarksError('usage', 'That is neither a JSON array nor a list with commas.');
  }
}
