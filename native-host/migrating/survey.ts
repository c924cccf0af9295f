import type { Reading } from '../delivery/presence/decisions.ts';
import type { Finding } from '../delivery/presence/inspector.ts';
import { MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import type { FoldersByRole } from '../protocol/folders.ts';
import { counted } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { type Comparison, compare, type Knowledge } from './compare.ts';
import type { Ends } from './ends.ts';
import { chooseFolders, nameOf, type PlannedFolder, placeFolders } from './folder-plan.ts';
import { formerMail, inspect } from './inspect.ts';
import type { Listing, SourceFolder } from './sources/source.ts';

export interface Survey extends Comparison {
  planned: PlannedFolder[];
  byRole: FoldersByRole;
  freeBytes?: number;
  /** Why a folder of the source could not be read. */
  unread: Problem[];
  notices: string[];
  /** What is not copied, each with its reason. */
  leftOut: string[];
  /** The copies that were read back and not found whole. */
  findings: Finding[];
  /** Of a backup: the damaged copies of mail that the source no longer has, by their labels. */
  lost: string[];
  isBackup?: boolean;
}

function noSuchFolder(rules: readonly string[]): MailmarksError {
  return new MailmarksError('usage', `The source has no folder ${rules.map((rule) => `"${rule}"`).join(' or ')}.`, {
    advice: 'Nothing was copied. A dry run without --folder, --exclude and --map lists the names.',
  });
}

/** Exchange lists its calendar, contacts and tasks as folders, under translated names. Only their content tells. */
async function markNoticeFolders({ source, request, migrated }: Ends, all: readonly SourceFolder[]) {
  const known = new Set(migrated.folders().map(({ path }) => path));
  const { chosen } = chooseFolders(all, request);
  const unknown = chosen.filter((each) => !known.has(each.path) && !each.use && nameOf(each) !== 'INBOX');
  for (const folder of (await source.withOnlyNotices?.(unknown)) ?? [])
    folder.leftOutAs = "gives only Exchange's error notices";
}

async function readSource(ends: Ends, isStrict: boolean) {
  const { source, request } = ends;
  const all = await source.folders();
  await markNoticeFolders(ends, all);
  const { chosen, leftOut, idle } = chooseFolders(all, request);
  if (idle.length > 0 && isStrict) throw noSuchFolder(idle);
  if (chosen.length === 0 && isStrict)
    throw new MailmarksError('usage', 'That leaves no folder to copy.', { advice: 'Check --folder and --exclude.' });
  const listed = await source.list(chosen);
  return {
    chosen,
    listings: listed.filter((each): each is Listing => !(each instanceof Error)),
    unread: listed.filter((each) => each instanceof Error).map(toProblem),
    leftOut: all.flatMap((each) => {
      const why = leftOut.includes(each) ? each.leftOutAs : 'was not chosen';
      return chosen.includes(each) ? [] : `the folder "${nameOf(each)}", which ${why}`;
    }),
    notices: [
      ...source.hiddenMail(),
      ...(idle.length > 0 ? [noSuchFolder(idle).message] : []),
      ...leftOut.map(
        (each) => `"${nameOf(each)}" ${each.leftOutAs}, so it is left out. Name it with --folder to copy it.`,
      ),
    ],
  };
}

async function readDestination({ delivery }: Ends, before?: Survey) {
  await delivery.lookAfresh();
  const destination = await delivery.connect();
  const pathOf = (names: readonly string[]): string => destination.reader?.pathOf(names) ?? '';
  const { inspector } = delivery.presence.reading() as Reading;
  await inspector.measure();
  if (before) return { pathOf, inspector, byRole: before.byRole, freeBytes: before.freeBytes };
  // Below a folder that the user has named, Sent is a name like any other.
  const byRole = (delivery.target.mailbox.folder.length === 0 && (await destination.foldersByRole?.())) || {};
  return { pathOf, inspector, byRole, freeBytes: await (await destination.upkeep?.())?.freeBytes() };
}

/** Reads both ends afresh, side by side, and changes neither. */
export async function survey(
  ends: Ends,
  {
    before,
    doubted,
    isPreview,
    isBackup,
  }: { before?: Survey; doubted?: ReadonlySet<string>; isPreview?: boolean; isBackup?: boolean },
  run: Run,
): Promise<Survey> {
  const { delivery, migrated, request } = ends;
  // A folder can have gone since a rule was written, and nobody is there to mend that.
  const isStrict = !before && !doubted && !run.automatic;
  const reading = [readSource(ends, isStrict), readDestination(ends, before)] as const;
  await Promise.allSettled(reading);
  const [{ chosen, listings, unread, notices, leftOut }, { pathOf, inspector, byRole, freeBytes }] =
    await Promise.all(reading);

  const records = new Map(migrated.folders().map((record) => [record.path, record]));
  const earlier = new Map(Array.from(records, ([path, { names }]): [string, string[]] => [path, JSON.parse(names)]));
  const planned = placeFolders(chosen, request, { byRole, earlier, pathOf });
  const shown = (names: readonly string[]): string =>
    delivery.target.mailbox.protocol === 'maildir' ? names.join('/') || 'INBOX' : pathOf(names);
  const known: Omit<Knowledge, 'isDue' | 'isNotGiven'> = {
    recordOf: ({ source }, ref) => migrated.withRef(records.get(source.path)?.number ?? 0, ref),
    whereIs: ({ names }, id) => delivery.presence.whereIs(names, id),
    pathOf: ({ names }) => shown(names),
    doubted,
  };
  const hasFormer = isBackup ?? before?.isBackup;
  const isRoutine = !before && !doubted && !isPreview;
  const comparison = await inspect(
    ends,
    (more) => compare(listings, planned, { ...known, ...more }),
    { inspector, isRoutine, former: hasFormer && unread.length === 0 ? formerMail(ends, listings) : undefined },
    run,
  );
  for (const { source, names } of planned) {
    const old = earlier.get(source.path);
    if (old && pathOf(old) !== pathOf(names) && delivery.presence.countIn(old))
      notices.push(
        `"${nameOf(source)}" went to "${shown(old)}" before. That copy stays, and a second is made in "${shown(names)}".`,
      );
  }
  const { flaggedDeleted, empty } = comparison;
  const skipped = [
    ...(flaggedDeleted > 0 ? [`${counted(flaggedDeleted, 'message')} flagged deleted at the source`] : []),
    ...(empty > 0 ? [`${counted(empty, 'message')} with nothing in it`] : []),
  ];
  notices.push(...skipped.map((what) => `Skipped ${what}.`));
  return {
    ...comparison,
    isBackup: hasFormer,
    planned,
    byRole,
    freeBytes,
    unread,
    notices,
    leftOut: [...leftOut, ...skipped],
  };
}
