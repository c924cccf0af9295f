import { MailmarksError } from '../protocol/errors.ts';
import { type FoldersByRole, foldName } from '../protocol/folders.ts';
import { parseMailFolder } from '../protocol/lists.ts';
import type { MigrationRequest } from '../protocol/migration.ts';
import type { SourceFolder } from './sources/source.ts';

/** Which folders are copied, and where each goes. All of this is pure. */

type Names = readonly string[];

export type Rules = Pick<MigrationRequest, 'folders' | 'exclude' | 'map'>;

export interface PlannedFolder {
  source: SourceFolder;
  /** Below the destination's own folder. */
  names: Names;
  /** The same, before it was kept apart from another. */
  trueNames: Names;
}

export interface Layout {
  byRole: FoldersByRole;
  /** By source path: where an earlier run put a folder. */
  earlier: ReadonlyMap<string, Names>;
  pathOf(names: Names): string;
}

export const nameOf = ({ names }: Pick<SourceFolder, 'names'>): string => names.join('/');

const isInbox = (names: Names): boolean => names.length === 1 && /^inbox$/i.test(names[0] ?? '');

/** Where a move takes days, the inbox should not come last. Servers list in any order, and numbers go by this one. */
const inboxFirst = (a: SourceFolder, b: SourceFolder): number =>
  Number(isInbox(b.names)) - Number(isInbox(a.names)) || (a.names.join('\n') < b.names.join('\n') ? -1 : 1);

function parseMap(rule: string): [from: string, to: Names] {
  const [, from, to = ''] = /^(.+?) *= *(.+)$/s.exec(rule) ?? [];
  if (from && parseMailFolder(to).length > 0) return [from, parseMailFolder(to)];
  throw new MailmarksError('usage', `"${rule}" does not say where a folder goes.`, {
    advice: 'Write it like --map "Old name=Parent/New name".',
  });
}

/** How many of a folder's names a rule stands for; 0 if it means neither that folder nor one above it. */
function depthMeant(rule: string, { names, path }: SourceFolder): number {
  const text = foldName(parseMailFolder(rule).join('/')).replace(/[\\^$.+?()[\]{}|]/g, '\\$&');
  const pattern = new RegExp(`^${text.replaceAll('*', '.*')}$`, 's');
  // The server's own spelling will do too.
  const spelt = (depth: number): string => path.slice(0, path.length - ['', ...names.slice(depth)].join('/').length);
  const isMeant = (depth: number): boolean =>
    [names.slice(0, depth).join('/'), spelt(depth)].some((each) => pattern.test(foldName(each)));
  return names.findIndex((_, index) => isMeant(index + 1)) + 1;
}

export function chooseFolders(all: readonly SourceFolder[], { folders = [], exclude = [], map = [] }: Rules) {
  const mapped = map.map((rule) => parseMap(rule)[0]);
  const isAmong = (rules: readonly string[], folder: SourceFolder) => rules.some((rule) => depthMeant(rule, folder));
  const wanted = all.filter(
    (folder) => (folders.length === 0 || isAmong(folders, folder)) && !isAmong(exclude, folder),
  );
  const leftOut = wanted.filter((folder) => folder.leftOutAs && !isAmong([...folders, ...mapped], folder));
  return {
    chosen: wanted.filter((folder) => !leftOut.includes(folder)).sort(inboxFirst),
    leftOut,
    /** The rules that name no folder. */
    idle: [...folders, ...exclude, ...mapped].filter((rule) => !all.some((folder) => depthMeant(rule, folder))),
  };
}

/** Where two folders would come to one name, the one with the better reason has it. */
const REASONS = ['mapped', 'earlier', 'role', 'same name', 'changed name'] as const;

function wishOf(source: SourceFolder, all: readonly SourceFolder[], map: readonly string[], layout: Layout) {
  const { names } = source;
  const wish = (reason: (typeof REASONS)[number], to: Names) => ({ source, reason, to: isInbox(to) ? [] : to });
  const [rule] = map
    .map(parseMap)
    .map(([from, to]) => ({ depth: depthMeant(from, source), to }))
    .sort((a, b) => b.depth - a.depth);
  if (rule?.depth) return wish('mapped', [...rule.to, ...names.slice(rule.depth)]);
  const earlier = layout.earlier.get(source.path);
  if (earlier) return wish('earlier', earlier);
  const isAbove = (other: SourceFolder): boolean => other.names.every((name, depth) => names[depth] === name);
  // A new folder follows the one above it.
  for (const above of all.filter(isAbove).sort((a, b) => b.names.length - a.names.length)) {
    const to = layout.earlier.get(above.path) ?? (above.use && layout.byRole[above.use]);
    if (to?.length) return wish('role', [...to, ...names.slice(above.names.length)]);
  }
  return wish(
    isInbox(names) ? 'role' : layout.pathOf(names).endsWith(names.at(-1) ?? '') ? 'same name' : 'changed name',
    names,
  );
}

/** Only `--map` puts two folders into one. */
export function placeFolders(chosen: readonly SourceFolder[], { map = [] }: Rules, layout: Layout): PlannedFolder[] {
  const wishes = chosen.map((source) => wishOf(source, chosen, map, layout));
  const taken = new Set<string>();
  const placed = new Map<SourceFolder, PlannedFolder>();
  for (const { source, reason, to } of wishes.toSorted(
    (a, b) => REASONS.indexOf(a.reason) - REASONS.indexOf(b.reason),
  )) {
    const isFixed = reason === 'mapped' || reason === 'earlier' || to.length === 0;
    let names = to;
    // Cut short, since a destination would cut the number off a long name.
    for (let number = 2; !isFixed && taken.has(layout.pathOf(names)) && number <= chosen.length; number++)
      names = [...to.slice(0, -1), `${to.at(-1)?.slice(0, 30).toWellFormed()} (${number})`];
    if (reason !== 'mapped') taken.add(layout.pathOf(names));
    placed.set(source, { source, names, trueNames: to });
  }
  return chosen.flatMap((source) => placed.get(source) ?? []);
}
