import {
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { mailId } from '../mail/header.ts';
import type { Flag, Mail } from '../mail/message.ts';
import { stateSubfolder, syncFile, syncFolder } from '../platform/files.ts';
import { DAY } from '../store/sends.ts';

export type Spool = ReturnType<typeof openSpool>;

const KEPT_DAYS = 30;
const NAME = /^([0-9a-f]{64})_(-?\d+)_([a-z-]*)\.eml$/;

/**
 * Mail that is downloaded and not yet delivered, one plain file each. Most files are gone again within a second, so
 * only `sync` forces them to disk. A file's name has its hash, which shows up one that a power cut has damaged.
 */
export function openSpool(key: string) {
  const folder = stateSubfolder('spool', key);
  const names = new Map<string, string>();
  const unsynced = new Set<string>();

  for (const name of readdirSync(folder)) {
    const id = NAME.exec(name)?.[1];
    if (id && mailId(readFileSync(join(folder, name))) === id) names.set(id, name);
    else if (id) renameSync(join(folder, name), join(folder, `${name}.damaged`));
    if (id && names.has(id)) unsynced.add(id);
  }
  const pathOf = (id: string): string => join(folder, names.get(id) ?? '');

  return {
    ids: (): string[] => [...names.keys()],
    has: (id: string): boolean => names.has(id),

    add(id: string, { bytes, date, flags }: Mail): void {
      const name = `${id}_${+date}_${flags.join('-')}.eml`;
      writeFileSync(join(folder, 'draft'), bytes, { mode: 0o600 });
      renameSync(join(folder, 'draft'), join(folder, name));
      names.set(id, name);
      unsynced.add(id);
    },

    read(id: string): Mail {
      const [, , time, flags = ''] = NAME.exec(names.get(id) ?? '') ?? [];
      return {
        bytes: readFileSync(pathOf(id)),
        date: new Date(Number(time)),
        flags: flags.split('-').filter(Boolean) as Flag[],
      };
    },

    /** Call it before the source may lose anything. */
    sync(): void {
      for (const id of unsynced) syncFile(pathOf(id));
      if (unsynced.size > 0) syncFolder(folder);
      unsynced.clear();
    },

    /** With `keep`, the file moves to where copies stay for 30 days. */
    release(id: string, keep: boolean): void {
      if (keep) {
        const kept = stateSubfolder('kept');
        utimesSync(pathOf(id), new Date(), new Date());
        syncFile(pathOf(id));
        renameSync(pathOf(id), join(kept, `${id}.eml`));
        syncFolder(kept);
      } else {
        unlinkSync(pathOf(id));
      }
      names.delete(id);
      unsynced.delete(id);
    },
  };
}

export function pruneKept(): void {
  const kept = stateSubfolder('kept');
  for (const path of readdirSync(kept).map((name) => join(kept, name))) {
    const keptAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (keptAt < Date.now() - KEPT_DAYS * DAY) rmSync(path, { force: true });
  }
}
