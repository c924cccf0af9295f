import {
  chmodSync,
  closeSync,
  fsyncSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { systemCodeOf } from '../protocol/errors.ts';
import { stateFolder } from './system.ts';

/** The pauses between tries at a rename, about five seconds in all. */
const RENAME_PAUSES_MS = [10, 20, 50, 100, 200, 400, 800, 1500, 2000];

/** A file in the state folder. */
export function statePath(...names: string[]): string {
  return join(stateSubfolder(...names.slice(0, -1)), ...names.slice(-1));
}

/** A folder in the state folder. It is made if need be, for its owner alone. */
export function stateSubfolder(...names: string[]): string {
  const root = stateFolder();
  const path = join(root, ...names);
  if (mkdirSync(path, { recursive: true, mode: 0o700 }))
    for (let depth = 0; depth < names.length; depth++) syncFolder(join(root, ...names.slice(0, depth)));
  const { mode } = statSync(root);
  if (process.platform !== 'win32' && mode & 0o077) chmodSync(root, mode & 0o700);
  return path;
}

export function readIfPresent(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error))) return undefined;
    throw error;
  }
}

/** Every rename goes through here, because on Windows a virus scanner holds a new file for a moment. */
export function moveFile(from: string, to: string): void {
  for (const pause of process.platform === 'win32' ? RENAME_PAUSES_MS : []) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!isDenied(error) && systemCodeOf(error) !== 'EBUSY') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
  renameSync(from, to);
}

export const isDenied = (error: unknown): boolean => ['EPERM', 'EACCES'].includes(systemCodeOf(error));

export function writePieces(
  path: string,
  pieces: Iterable<string | Uint8Array>,
  mode = 0o600,
  finish?: (file: number) => void,
): void {
  const file = openSync(path, 'w', mode);
  try {
    for (const piece of pieces) writeFileSync(file, piece);
    finish?.(file);
  } finally {
    closeSync(file);
  }
}

/** Replaces a file so that a crash leaves either the old content or the new. */
export function writeDurably(path: string, content: string | Uint8Array | Generator<Uint8Array>, mode = 0o600): void {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writePieces(
      draft,
      typeof content === 'string' || content instanceof Uint8Array ? [content] : content,
      mode,
      fsyncSync,
    );
    moveFile(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
  syncFolder(dirname(path));
}

/** Part of a file, a megabyte at a time. Each piece lasts until the next. */
export function* piecesOf(path: string | Buffer, start = 0, end = Infinity): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(1024 * 1024);
  const file = openSync(path, 'r');
  try {
    for (let at = start, count = 1; at < end && count > 0; at += count) {
      count = readSync(file, buffer, 0, Math.min(buffer.length, end - at), at);
      yield buffer.subarray(0, count);
    }
  } finally {
    closeSync(file);
  }
}

/** A new name is on disk only once its folder is. Windows cannot open a folder, and has no need to. */
export function syncFolder(path: string): void {
  if (process.platform !== 'win32') syncFile(path, 'r');
}

export function syncFile(path: string, flags = 'r+'): void {
  const file = openSync(path, flags);
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** A folder for the owner alone, which lasts as long as `work`. */
export async function withScratchFolder<T>(work: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'mailmarks-'));
  try {
    return await work(folder);
  } finally {
    try {
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // On Windows libsql can still hold a file. The system clears its temporary folder in time.
    }
  }
}
