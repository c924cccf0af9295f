import { readdirSync, readFileSync, renameSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keepForBounces } from '../delivery/kept.ts';
import { mailId } from '../mail/header.ts';
import type { Flag, Mail } from '../mail/message.ts';
import { stateSubfolder, syncFile, syncFolder, writeDurably } from '../platform/files.ts';
import type { SourceSettings } from '../protocol/settings.ts';

export type Spool = ReturnType<typeof openSpool>;

/** Where a spool's mail is bound. It is kept with the mail, which must outlast its source's settings and the store. */
export type Route = Pick<SourceSettings, 'to' | 'tag' | 'style' | 'caFile'> & { name: string };

export interface Leftovers {
  key: string;
  route: Route;
  count: number;
}

const ROUTE = 'route.json';
const MEMORY = { bytes: 6 * 1024 * 1024, messages: 1000 };
const NAME = /^([0-9a-f]{64})_(-?\d+)_([a-z-]*)\.eml$/;

/**
 * Mail that is downloaded and not yet delivered. Most is delivered within moments, while the source still has it,
 * and only ever passes through memory. The rest becomes plain files, whose names hold their hash: that shows up one
 * that a power cut has damaged.
 */
export function openSpool(key: string, route: Route) {
  const folder = stateSubfolder('spool', key);
  const inMemory = new Map<string, Mail>();
  const names = new Map<string, string>();
  let bytesInMemory = 0;
  let hasRoute = false;
  const pathOf = (id: string): string => join(folder, names.get(id) ?? '');

  for (const name of readdirSync(folder)) {
    const id = NAME.exec(name)?.[1];
    if (!id) continue;
    if (mailId(readFileSync(join(folder, name))) === id) names.set(id, name);
    else renameSync(join(folder, name), join(folder, `${name}.damaged`));
  }
  const unsynced = new Set(names.keys());

  function dropFromMemory(id: string): void {
    bytesInMemory -= inMemory.get(id)?.bytes.length ?? 0;
    inMemory.delete(id);
  }

  function write(id: string, { bytes, date, flags }: Mail): void {
    if (!hasRoute) writeDurably(join(folder, ROUTE), JSON.stringify(route));
    hasRoute = true;
    const name = `${id}_${+date}_${flags.join('-')}.eml`;
    writeFileSync(join(folder, 'draft'), bytes, { mode: 0o600 });
    renameSync(join(folder, 'draft'), join(folder, name));
    names.set(id, name);
    unsynced.add(id);
    dropFromMemory(id);
  }

  function spill(): void {
    for (const [id, mail] of inMemory) write(id, mail);
  }

  return {
    spill,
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
          bytes: readFileSync(pathOf(id)),
          date: new Date(Number(time)),
          flags: flags.split('-').filter(Boolean) as Flag[],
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

    /** With `keep`, a copy stays for 30 days. */
    release(id: string, keep: boolean): void {
      const mail = inMemory.get(id);
      if (keep) {
        if (mail) write(id, mail);
        keepForBounces(pathOf(id), id);
      } else if (!mail) {
        unlinkSync(pathOf(id));
      }
      dropFromMemory(id);
      names.delete(id);
      unsynced.delete(id);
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
