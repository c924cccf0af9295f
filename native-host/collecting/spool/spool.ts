import { readdirSync, readFileSync, rmSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { moveToKept } from '../../delivery/kept.ts';
import type { Route } from '../../delivery/target.ts';
import { bytesOfFile, inPieces } from '../../mail/bytes.ts';
import { mailId } from '../../mail/header.ts';
import type { Flag, Mail } from '../../mail/message.ts';
import {
  moveFile,
  readIfPresent,
  stateSubfolder,
  syncFile,
  syncFolder,
  writeDurably,
  writePieces,
} from '../../platform/files.ts';

export type Spool = ReturnType<typeof openSpool>;

/** Where a spool's mail is bound. It lies with the mail, which must outlast its source's settings and the store. */
export interface SpoolRoute extends Route {
  name: string;
  /** The source keeps what is fetched from it. */
  sourceKeeps?: boolean;
}

export interface Leftovers {
  key: string;
  route: SpoolRoute;
  count: number;
}

const ROUTE = 'route.json';
const MEMORY = { bytes: 6 * 1024 * 1024, messages: 1000 };
const NAME = /^([0-9a-f]{64})_(-?\d+)_([a-z-]*)\.eml$/;

/**
 * Mail that is downloaded and not yet delivered. Most is delivered within moments, while the source still has it,
 * and only ever passes through memory. The rest becomes plain files, whose names hold their hash: that shows up one
 * that a power cut has damaged. Keywords, for which a name has no room, lie in a file beside the message.
 */
export function openSpool(key: string, route: SpoolRoute) {
  const folder = stateSubfolder('spool', key);
  const inMemory = new Map<string, Mail>();
  const names = new Map<string, string>();
  let bytesInMemory = 0;
  let hasRoute = false;
  let isOnlyCopy = !route.sourceKeeps;
  const notices: string[] = [];
  const pathOf = (id: string): string => join(folder, names.get(id) ?? '');
  const keywordsPath = (id: string): string => join(folder, `${id}.keywords`);

  for (const name of readdirSync(folder)) {
    const id = NAME.exec(name)?.[1];
    if (!id) continue;
    if (mailId(bytesOfFile(join(folder, name))) === id) names.set(id, name);
    else {
      moveFile(join(folder, name), join(folder, `${name}.damaged`));
      notices.push(
        `A downloaded message was damaged on disk, and is fetched again if its source still has it. What is left is in ${join(folder, name)}.damaged`,
      );
    }
  }
  const unsynced = new Set(names.keys());

  function dropFromMemory(id: string): void {
    bytesInMemory -= inMemory.get(id)?.bytes.length ?? 0;
    inMemory.delete(id);
  }

  function write(id: string, { bytes, date, flags, keywords }: Mail): void {
    if (!hasRoute) writeDurably(join(folder, ROUTE), JSON.stringify({ ...route, sourceKeeps: !isOnlyCopy }));
    hasRoute = true;
    const name = `${id}_${+date}_${flags.join('-')}.eml`;
    if (keywords?.length) writeDurably(keywordsPath(id), keywords.join('\n'));
    writePieces(join(folder, 'draft'), inPieces(bytes));
    moveFile(join(folder, 'draft'), join(folder, name));
    names.set(id, name);
    unsynced.add(id);
    dropFromMemory(id);
  }

  function spill(): void {
    for (const [id, mail] of inMemory) write(id, mail);
  }

  function release(ids: readonly string[]): void {
    for (const id of ids) {
      if (names.has(id)) unlinkSync(pathOf(id));
      forget(id);
    }
  }

  function forget(id: string): void {
    dropFromMemory(id);
    if (names.delete(id)) rmSync(keywordsPath(id), { force: true });
    unsynced.delete(id);
  }

  return {
    spill,
    release,
    notices,
    isOnDisk: (id: string): boolean => names.has(id),
    bytesInMemory: (id: string): number => inMemory.get(id)?.bytes.length ?? 0,
    isOnlyCopy: (): boolean => isOnlyCopy,

    /** Says whether the source drops what is fetched from it. */
    setOnlyCopy(consumes: boolean): void {
      hasRoute &&= isOnlyCopy === consumes;
      isOnlyCopy = consumes;
    },

    ids: (): string[] => [...names.keys(), ...inMemory.keys()],
    has: (id: string): boolean => inMemory.has(id) || names.has(id),
    isFull: (): boolean => bytesInMemory > MEMORY.bytes || inMemory.size > MEMORY.messages,

    add(id: string, mail: Mail): void {
      inMemory.set(id, mail);
      bytesInMemory += mail.bytes.length;
    },

    read(id: string): Mail {
      const [, , time, flags = ''] = NAME.exec(names.get(id) ?? '') ?? [];
      return (
        inMemory.get(id) ?? {
          bytes: bytesOfFile(pathOf(id)),
          date: new Date(Number(time)),
          flags: flags.split('-').filter(Boolean) as Flag[],
          keywords: readIfPresent(keywordsPath(id))?.split('\n').filter(Boolean),
        }
      );
    },

    /** Puts everything on disk. Call it before the source may lose anything. */
    sync(): void {
      spill();
      for (const id of unsynced) syncFile(pathOf(id));
      if (unsynced.size > 0) syncFolder(folder);
      unsynced.clear();
    },

    moveToKept(ids: readonly string[]): void {
      for (const id of ids) if (!names.has(id)) write(id, inMemory.get(id) as Mail);
      moveToKept(ids.map((id) => [id, pathOf(id)]));
      for (const id of ids) forget(id);
    },
  };
}

/** The spools that hold mail. */
export function listLeftovers(): Leftovers[] {
  const root = stateSubfolder('spool');
  return readdirSync(root, { withFileTypes: true }).flatMap((entry) => {
    const names = entry.isDirectory() ? readdirSync(join(root, entry.name)) : [];
    const count = names.filter((name) => NAME.test(name)).length;
    if (count === 0 || !names.includes(ROUTE)) return [];
    return { key: entry.name, count, route: JSON.parse(readFileSync(join(root, entry.name, ROUTE), 'utf8')) };
  });
}
