import type { Whereabouts } from '../delivery/presence/presence.ts';
import type { MigratedFolder } from '../protocol/migration.ts';
import type { Copy } from '../store/mailbox-index.ts';
import type { MessageRecord } from '../store/migrated.ts';
import { DELETED, flagDifference } from './flags.ts';
import { nameOf, type PlannedFolder } from './folder-plan.ts';
import type { Listed, Listing } from './sources/source.ts';

/** What the source lists, set against what the destination holds. Before a run it is the plan, and after it the proof. */

/** A message of the source that one folder of the destination lacks. */
export interface Lack {
  listing: Listing;
  item: Listed;
  folder: PlannedFolder;
  /** Known once it has been downloaded. */
  id?: string;
}

export interface Comparison {
  folders: MigratedFolder[];
  toCopy: Lack[];
  /** Delivered once, and nowhere now. */
  gone: Lack[];
  refused: (Lack & Extract<Whereabouts, { is: 'refused' }>)[];
  /** `record` has the flags as they are now. */
  flagChanges: { record: MessageRecord; copy: Copy; add: string[]; remove: string[] }[];
  flaggedDeleted: number;
  empty: number;
  /** Present, and not of our making. */
  lookAlikes: number;
  /** Not of our making, and under the very UIDVALIDITY and UID that the source has them under. */
  identical: number;
}

export interface Knowledge {
  recordOf(folder: PlannedFolder, ref: string): MessageRecord | undefined;
  whereIs(folder: PlannedFolder, id: string): Whereabouts;
  pathOf(folder: PlannedFolder): string;
  /** These count as gone wherever they are. */
  doubted?: ReadonlySet<string>;
}

export function compare(listings: readonly Listing[], folders: readonly PlannedFolder[], known: Knowledge): Comparison {
  const counts = { messages: 0, bytes: 0, present: 0, discarded: 0, skipped: 0, missing: 0 };
  const rows = new Map(
    folders.map((folder) => {
      const row = { source: nameOf(folder.source), destination: known.pathOf(folder), ...counts };
      return [folder.source.path, { folder, row }];
    }),
  );
  const result: Comparison = {
    folders: Array.from(rows.values(), ({ row }) => row),
    ...{ toCopy: [], gone: [], refused: [], flagChanges: [], flaggedDeleted: 0, empty: 0, lookAlikes: 0, identical: 0 },
  };

  function judge(listing: Listing, item: Listed, folder: PlannedFolder): keyof typeof counts {
    if (item.flags.includes(DELETED) || item.size === 0) {
      result[item.size === 0 ? 'empty' : 'flaggedDeleted']++;
      return 'skipped';
    }
    const record = known.recordOf(folder, item.ref);
    const where = record && known.whereIs(folder, record.id);
    const lack = { listing, item, folder, id: record?.id };
    if (!record || !where || where.is === 'open') result.toCopy.push(lack);
    else if (where.is === 'refused') result.refused.push({ ...lack, ...where });
    else if (where.is === 'missing' || known.doubted?.has(record.id)) result.gone.push(lack);
    else {
      const change = record.flags === item.flags ? undefined : flagDifference(record.flags, item.flags);
      if (where.is === 'present' && change && change.add.length + change.remove.length > 0)
        result.flagChanges.push({ record: { ...record, flags: item.flags }, copy: where.copy, ...change });
      if (where.is === 'present' && !where.copy.isOurs) {
        result.lookAlikes++;
        if (item.ref === `${where.copy.uidValidity}.${where.copy.ref}`) result.identical++;
      }
      return where.is;
    }
    return 'missing';
  }

  for (const listing of listings) {
    for (const item of listing.messages) {
      for (const { folder, row } of item.folders.flatMap((path) => rows.get(path) ?? [])) {
        row.messages++;
        row.bytes += item.size ?? 0;
        row[judge(listing, item, folder)]++;
      }
    }
  }
  return result;
}
