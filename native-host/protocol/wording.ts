import type { Bookmark } from './bookmark.ts';
import type { BackupView, Discovery, SourceView } from './results.ts';
import type { Deletion, SourceSettings } from './settings.ts';

/** Phrases that pages and the terminal share, so that both use the same words. */

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function duration(seconds: number): string {
  if (seconds < 60) return 'less than a minute';
  if (seconds < 5400) return `about ${counted(Math.round(seconds / 60), 'minute')}`;
  if (seconds < 86_400) return `about ${counted(Math.round(seconds / 3600), 'hour')}`;
  return `about ${counted(Math.round(seconds / 86_400), 'day')}`;
}

export function size(bytes: number): string {
  if (bytes < 1024 ** 2) return `${Math.ceil(bytes / 1024)} kB`;
  return bytes < 1024 ** 3 ? `${(bytes / 1024 ** 2).toFixed(1)} MB` : `${(bytes / 1024 ** 3).toFixed(1)} GB`;
}

export function moment(date: string): string {
  return new Date(date).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;
}

/** A name that the user chose, in a sentence. It can be any word, such as "me", so only an address or a path goes bare. */
export function named(name: string, quotes = '“”'): string {
  return /^\S*[@:]\S*$/.test(name) ? name : `${quotes[0]}${name}${quotes[1]}`;
}

export const SECRETS_IN_FILE =
  'No system keychain is in use, so the password is kept in a file that only you can read.';

export const ROUTES = {
  folder: 'File bookmarks into a “Bookmarks” folder: no sending limit and no inbox clutter. Best for a large library.',
  mail: 'Send bookmarks as mail to your inbox, as fast as your provider allows.',
};

export const COLLECT_JUNK = 'Also collect its junk into my junk folder, so that misfiled mail can be found';
export const START_TODAY = 'Start from today: leave the mail that is there now alone';

export function folderLabel(mailbox: string, below: readonly string[]): string {
  return below.length > 0 ? below.join(' / ') : mailbox;
}

function describeDeletion(rule: Deletion): string {
  if (rule === 'never') return 'Mail stays at the source';
  const when = { delivered: 'once delivered', confirmed: 'after you confirm' }[rule];
  return `Mail is deleted at the source ${when ?? `${counted(Number.parseInt(rule, 10), 'day')} after delivery`}`;
}

export function describeRules({ delete: rule, moveTo, junk, since }: SourceSettings): string {
  return [
    moveTo ? `Mail is moved to “${moveTo}” at the source once delivered.` : `${describeDeletion(rule)}.`,
    junk && 'Junk is collected as junk.',
    since && Date.parse(since) && `Mail from before ${moment(since)} is left alone.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function describeRuns({ lastRun, nextRun, waiting, moveTo }: SourceView): string {
  const gone = (['deleted', 'moved'] as const).map((how) =>
    lastRun?.[how] ? `, ${grouped(lastRun[how])} ${how}` : '',
  );
  return [
    lastRun
      ? `Last run ${moment(lastRun.at)}: ${grouped(lastRun.delivered)} collected${gone.join('')}; ${grouped(lastRun.deliveredInAll)} in all.`
      : 'Not collected yet.',
    lastRun?.withheld &&
      `${grouped(lastRun.withheld)} not ${moveTo ? 'moved' : 'deleted'}, since the destination lacks them.`,
    waiting > 0 && `${grouped(waiting)} downloaded and waiting.`,
    lastRun && nextRun && `Next run ${moment(nextRun)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function describeInterval(minutes: number): string {
  const units = [
    ['week', 10_080],
    ['day', 1440],
    ['hour', 60],
  ] as const;
  const [unit, length] = units.find(([, each]) => minutes % each === 0) ?? ['minute', 1];
  return `every ${minutes === length ? unit : counted(minutes / length, unit)}`;
}

export function describeBackupRuns({ lastRun, nextRun }: BackupView): string {
  if (!lastRun) return 'Not run yet.';
  const { at, delivered, proof } = lastRun;
  const { present = 0, missing = 0, gone = 0 } = proof ?? {};
  const found = Object.entries({ present, missing, gone })
    .flatMap(([name, count]) => (count > 0 || name === 'present' ? `${grouped(count)} ${name}` : []))
    .concat(missing + gone > 0 ? [] : proof?.isInDoubt ? 'but some of it is in doubt' : 'none missing')
    .join(', ');
  return [
    `Last run ${moment(at)}: ${grouped(delivered)} copied${proof?.at === at ? `; ${found}` : ''}.`,
    proof && proof.at !== at && `Last checked ${moment(proof.at)}: ${found}.`,
    `Next run ${moment(nextRun)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

export function describeGone(count: number): string {
  return `${counted(count, 'message')} had been copied, and ${count === 1 ? 'is' : 'are'} no longer at the destination.`;
}

/** To follow the address. */
export function describeDiscovery({ foundBy, providerName }: Discovery): string {
  return {
    preset: `is at ${providerName}.`,
    mx: `is hosted by ${providerName}.`,
    autoconfig: 'has these servers, as its domain publishes them.',
    srv: 'has these servers, going by DNS. Check that you know them.',
    guess: 'has no settings that can be found, so these servers are a guess.',
  }[foundBy];
}

/** A bookmark's folder and tags, on one line. */
export function labelsOf({ folder, tags }: Pick<Bookmark, 'folder' | 'tags'>): string {
  return [...tags.map((tag) => `#${tag}`), folder.join(' / ')].filter(Boolean).join(' · ');
}

/** Ends each notice of mail that stays at its source. A page shows buttons in place of these notices. */
export const ANYWAY = 'anyway, add --delete-anyway.';
