import { existsSync, readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { type Bytes, bytesOfFile, inPieces } from '../mail/bytes.ts';
import { mailId } from '../mail/header.ts';
import { moveFile, statePath, stateSubfolder, syncFile, syncFolder, writeDurably } from '../platform/files.ts';
import { DAY } from '../protocol/limits.ts';
import { steadyNow } from '../store/core/clock.ts';

/** SMTP's 250 can be followed by a bounce. So a copy of such mail stays in `kept/` for this long. */
const KEPT_DAYS = 30;

export const keptPath = (id: string): string => statePath('kept', `${id}.eml`);
export const isKept = (id: string): boolean => existsSync(keptPath(id));

/** A file that a power cut has damaged is no copy. */
export const isKeptWhole = (id: string): boolean => isKept(id) && mailId(bytesOfFile(keptPath(id))) === id;

/** Moves files into `kept/`, where their days start now. */
export function moveToKept(files: readonly (readonly [id: string, path: string])[]): void {
  if (files.length === 0) return;
  const now = new Date(steadyNow());
  for (const [, path] of files) utimesSync(path, now, now);
  for (const [, path] of files) syncFile(path);
  for (const [id, path] of files) moveFile(path, keptPath(id));
  syncFolder(stateSubfolder('kept'));
}

export function writeToKept(id: string, bytes: Bytes): void {
  writeDurably(keptPath(id), inPieces(bytes));
  moveToKept([[id, keptPath(id)]]);
}

export function pruneKept(): void {
  const kept = stateSubfolder('kept');
  const paths = readdirSync(kept).map((name) => join(kept, name));
  const oldest = paths.length > 0 ? steadyNow() - KEPT_DAYS * DAY : 0;
  for (const path of paths)
    if ((statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) < oldest) rmSync(path, { force: true });
}
