import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { statePath } from '../../platform/files.ts';
import { hasCode } from '../../protocol/errors.ts';
import { openDatabase } from './sqlite.ts';

/**
 * A lock between processes is an exclusive transaction on an empty database. The operating system holds it, so it
 * ends with its process. Returns the function that releases it, or nothing if it is taken.
 */
export function tryLock(name: string): (() => void) | undefined {
  const database = openDatabase(statePath('locks', createHash('sha256').update(name).digest('hex').slice(0, 24)), 0);
  try {
    database.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    database.close();
    if (hasCode(error, 'server-busy')) return undefined;
    throw error;
  }
  return () => {
    database.exec('ROLLBACK');
    database.close();
  };
}

export interface LockOptions {
  signal?: AbortSignal;
  onWait?(): void;
}

export async function withLock<T>(name: string, work: () => T | Promise<T>, options: LockOptions = {}): Promise<T> {
  let release = tryLock(name);
  if (!release) options.onWait?.();
  while (!release) {
    await sleep(30 + Math.random() * 70);
    options.signal?.throwIfAborted();
    release = tryLock(name);
  }
  try {
    return await work();
  } finally {
    release();
  }
}
