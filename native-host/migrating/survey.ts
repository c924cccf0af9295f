import { MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import type { FoldersByRole } from '../protocol/folder-roles.ts';
import { counted } from '../protocol/wording.ts';
import type { Run } from '../run/run.ts';
import { type Comparison, compare } from './compare.ts';
import type { Ends } from './ends.ts';
import { chooseFolders, nameOf, type PlannedFolder, placeFolders } from './folder-plan.ts';
import type { Listing } from './sources/source.ts';

export interface Survey extends Comparison {
  planned: PlannedFolder[];
  byRole: FoldersByRole;
  freeBytes?: number;
  /** Why a folder of the source could not be read. */
  unread: Problem[];
  notices: string[];
}

function noSuchFolder(rules: readonly string[]): MailmarksError {
  return new MailmarksError('usage', `The source has no folder ${rules.map((rule) => `"${rule}"`).join(' or ')}.`, {
    advice: 'Nothing was copied. A dry run without --folder, --exclude and --map lists the names.',
  });
}

async function readSource({ source, request }: Ends, isStrict: boolean) {
  const { chosen, leftOut, idle } = chooseFolders(await source.folders(), request);
  if (idle.length > 0 && isStrict) throw noSuchFolder(idle);
  if (chosen.length === 0 && isStrict)
    throw new MailmarksError('usage', 'That leaves no folder to copy.', { advice: 'Check --folder and --exclude.' });
  const listed = await source.list(chosen);
  return {
    chosen,
    listings: listed.filter((each): each is Listing => !(each instanceof Error)),
    unread: listed.filter((each) => each instanceof Error).map(toProblem),
    notices: [
      ...source.notices,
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
  if (before) return { pathOf, byRole: before.byRole, freeBytes: before.freeBytes };
  // Below a folder that the user has named, Sent is a name like any other.
  const byRole = (delivery.target.mailbox.folder.length === 0 && (await destination.foldersByRole?.())) || {};
  return { pathOf, byRole, freeBytes: await (await destination.upkeep?.())?.freeBytes() };
}

/** Reads both ends afresh, side by side, and changes neither. */
export async function survey(
  ends: Ends,
  { before, doubted }: { before?: Survey; doubted?: ReadonlySet<string> },
  run: Run,
): Promise<Survey> {
  const { delivery, migrated, request } = ends;
  // A folder can have gone since a rule was written, and nobody is there to mend that.
  const isStrict = !before && !doubted && !run.automatic;
  const reading = [readSource(ends, isStrict), readDestination(ends, before)] as const;
  await Promise.allSettled(reading);
  const [{ chosen, listings, unread, notices }, { pathOf, byRole, freeBytes }] = await Promise.all(reading);

  const records = new Map(migrated.folders().map((record) => [record.path, record]));
  const earlier = new Map(Array.from(records, ([path, { names }]): [string, string[]] => [path, JSON.parse(names)]));
  const planned = placeFolders(chosen, request, { byRole, earlier, pathOf });
  const shown = (names: readonly string[]): string =>
    delivery.target.mailbox.protocol === 'maildir' ? names.join('/') || 'INBOX' : pathOf(names);
  const comparison = compare(listings, planned, {
    recordOf: ({ source }, ref) => migrated.withRef(records.get(source.path)?.number ?? 0, ref),
    whereIs: ({ names }, id) => delivery.presence.whereIs(names, id),
    pathOf: ({ names }) => shown(names),
    doubted,
  });
  for (const { source, names } of planned) {
    const old = earlier.get(source.path);
    if (old && pathOf(old) !== pathOf(names) && delivery.presence.countIn(old))
      notices.push(
        `"${nameOf(source)}" went to "${shown(old)}" before. That copy stays, and a second is made in "${shown(names)}".`,
      );
  }
  const { flaggedDeleted, empty } = comparison;
  if (flaggedDeleted > 0) notices.push(`Skipped ${counted(flaggedDeleted, 'message')} flagged deleted at the source.`);
  if (empty > 0) notices.push(`Skipped ${counted(empty, 'message')} with nothing in it.`);
  return { ...comparison, planned, byRole, freeBytes, unread, notices };
}
