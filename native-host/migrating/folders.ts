import type { FolderSetting } from '../delivery/upkeep.ts';
import { hasCode, type Problem, toProblem } from '../protocol/errors.ts';
import type { Run } from '../run/run.ts';
import type { Lack } from './compare.ts';
import type { Ends } from './ends.ts';
import { nameOf, type PlannedFolder } from './folder-plan.ts';

/**
 * Makes each folder once, empty or not, and passes on what has changed in the subscriptions. So a folder that the user
 * has removed or unsubscribed from stays so, unless mail has to go there, or the destination is being filled anew.
 * Returns those that could not be made.
 */
export async function makeFolders(
  { delivery, migrated, resend }: Ends,
  planned: readonly PlannedFolder[],
  lacks: readonly Lack[],
  run: Run,
): Promise<{ refused: Map<PlannedFolder, Problem>; notices: string[] }> {
  const destination = await delivery.connect();
  const records = new Map(migrated.folders().map((record) => [record.path, record]));
  const exists = ({ names }: PlannedFolder): boolean => delivery.presence.countIn(names) !== undefined;
  const isWiped = resend.only.size > 0 && !planned.some((folder) => folder.names.length > 0 && exists(folder));
  const needed = new Set(isWiped ? planned : lacks.map(({ folder }) => folder));
  const due = planned.flatMap((folder) => {
    const { path, isSubscribed } = folder.source;
    const [names, known] = [JSON.stringify(folder.names), records.get(path)];
    // The user's subscription to a folder that was there before is not ours to end.
    const fresh = { path, names, isMade: 0, isSubscribed: exists(folder) ? 0 : null };
    const record = known?.names === names && (exists(folder) || !needed.has(folder)) ? known : fresh;
    return record.isMade && record.isSubscribed === Number(isSubscribed) ? [] : { folder, record };
  });
  const refused = new Map<PlannedFolder, Problem>();
  if (due.length === 0) return { refused, notices: [] };
  migrated.transaction(() => {
    for (const { record } of due) migrated.noteFolder(record);
  });

  for (const [done, { folder, record }] of due.entries()) {
    if (record.isMade || exists(folder)) continue;
    run.signal.throwIfAborted();
    if (due.length > 20) run.report({ done, total: due.length, note: 'Making folders' });
    await destination.prepare(folder.names, 0).catch((error) => {
      if (!hasCode(error, 'folder-refused')) throw error;
      refused.set(folder, toProblem(error));
    });
  }
  const made = due.filter(({ folder }) => !refused.has(folder));
  const settings = made.map(({ folder: { source, names, trueNames }, record }): FolderSetting => {
    const isSubscribed = record.isSubscribed === Number(source.isSubscribed) ? undefined : source.isSubscribed;
    return { folder: names, trueNames, use: source.use, isSubscribed };
  });
  const unsubscribed = (await (await destination.upkeep?.())?.setFolders(settings)) ?? [];
  migrated.transaction(() => {
    for (const { folder, record } of made)
      migrated.noteFolder({ ...record, isMade: 1, isSubscribed: Number(folder.source.isSubscribed) });
  });
  const notices = unsubscribed
    .filter(({ folder }) => folder.length > 0)
    .map(({ folder }) => `The destination would not subscribe to "${nameOf({ names: folder })}".`);
  return { refused, notices };
}
