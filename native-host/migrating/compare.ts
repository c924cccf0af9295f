import type { Held } from '../delivery/presence/judgement.ts';
import type { Whereabouts } from '../delivery/presence/presence.ts';
import type { MigratedFolder } from '../protocol/migration.ts';
import type { Copy } from '../store/mail/mailbox-index.ts';
import type { MessageRecord } from '../store/mail/migrated.ts';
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
  /** Their only copy is damaged. If that was a replacement already, it `isFinal`. */
  damaged: (Lack & { isFinal: boolean; wasFound: boolean })[];
  /** Delivered once, when nothing was compared. Now the source gives a stump or a notice for them. */
  unproved: Lack[];
  unchecked: Lack[];
  /** The copies that `Knowledge.isDue`. */
  toRead: (Lack & Held)[];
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
  /** Whether a copy has to be read back. */
  isDue(held: Held): boolean;
  isNotGiven(item: Listed): boolean;
}

/** Stays the same from one listing to the next. */
export const keyOfItem = ({ ref, folders }: Listed): string => `${ref} ${folders[0]}`;

/** Ends the version of a file that was copied although it could not be checked, so that every proof says so. */
export const UNCHECKED = '?';

export const isSameVersion = (record: MessageRecord, item: Listed): boolean =>
  record.version === null || record.version.replace(UNCHECKED, '') === item.version;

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
    ...{ toCopy: [], gone: [], damaged: [], unproved: [], unchecked: [], toRead: [], refused: [] },
    ...{ flagChanges: [], flaggedDeleted: 0, empty: 0, lookAlikes: 0, identical: 0 },
  };

  function judge(listing: Listing, item: Listed, folder: PlannedFolder): keyof typeof counts {
    if (item.flags.includes(DELETED) || item.isEmpty) {
      result[item.isEmpty ? 'empty' : 'flaggedDeleted']++;
      return 'skipped';
    }
    const record = known.recordOf(folder, item.ref);
    const where = record && isSameVersion(record, item) ? known.whereIs(folder, record.id) : undefined;
    const lack = { listing, item, folder, id: record?.id };
    if (where && record?.version?.endsWith(UNCHECKED)) result.unchecked.push(lack);
    if (where && 'copy' in where) {
      const held = { entry: where.entry, copy: where.copy, listed: item.version ? undefined : item.size };
      if (known.isDue(held)) result.toRead.push({ ...lack, ...held });
    }
    if (!record || !where || where.is === 'open') result.toCopy.push(lack);
    else if (where.is === 'refused') result.refused.push({ ...lack, ...where });
    else if (known.isNotGiven(item)) result.unproved.push(lack);
    else if (where.is === 'damaged')
      result.damaged.push({
        ...lack,
        isFinal: where.entry.checked === 'sent again',
        wasFound: where.entry.basis === 'found',
      });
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
