import { isUtf8 } from 'node:buffer';
import type { Entry, Listing } from '../listing.ts';

export type Pieces = AsyncIterable<Buffer>;

export interface Archive<Each extends Entry = Entry> extends Listing<Each> {
  /** The entry's bytes. Throws, at the latest after the last of them, if they are not what was packed. */
  open(entry: Each): Pieces;
  /** Its checksums were checked while it was listed, so the bytes can be used as they come. */
  isChecked: boolean;
}

export function namesIn(path: Buffer | string): string[] {
  const text = typeof path === 'string' ? path : path.toString(isUtf8(path) ? 'utf8' : 'latin1');
  return text
    .normalize()
    .split('/')
    .filter((name) => !/^\.{0,2}$/.test(name));
}

export function whereItEnds(entries: readonly Entry[]): string {
  const last = entries.at(-1);
  if (!last) return 'before its first file';
  const name = last.names.join('/');
  return last.isCut ? `in ${name}, after ${last.size} bytes of that` : `after ${name}`;
}
