import { readdirSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { stateSubfolder, syncFile, syncFolder } from '../platform/files.ts';
import { DAY } from '../store/sends.ts';

const KEPT_DAYS = 30;

/** SMTP's 250 can be followed by a bounce. So this moves our copy of a message to where it stays for 30 days. */
export function keepForBounces(path: string, id: string): void {
  const kept = stateSubfolder('kept');
  utimesSync(path, new Date(), new Date());
  syncFile(path);
  renameSync(path, join(kept, `${id}.eml`));
  syncFolder(kept);
}

export function pruneKept(): void {
  const kept = stateSubfolder('kept');
  for (const path of readdirSync(kept).map((name) => join(kept, name))) {
    const keptAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (keptAt < Date.now() - KEPT_DAYS * DAY) rmSync(path, { force: true });
  }
}
