import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync, type Stats, statSync } from 'node:fs';
import { basename, resolve, sep } from 'node:path';
import { type FilePlace, type FolderPlace, placeOfFile, placeOfFolder, topPlace, UNFINISHED } from './layout.ts';

/** A file that may hold mail. Paths are bytes, because names on an old disk need not be UTF-8. */
export interface TreeFile extends FilePlace {
  is: 'file';
  path: Buffer;
  size: number;
}

/** Each file below a path is one of these, or lies in a folder that is. `what` follows the path in a sentence. */
export type Found =
  | TreeFile
  | { is: 'no-mail' | 'skipped'; path: Buffer; what: string }
  | { is: 'unreadable'; path: Buffer; error: unknown };

interface Entry {
  name: string;
  path: Buffer;
  stats?: Stats;
  error?: unknown;
}

function entriesOf(folder: Buffer): Entry[] {
  return readdirSync(folder, { encoding: 'buffer' })
    .sort(Buffer.compare)
    .map((raw) => {
      const path = Buffer.concat([folder, Buffer.from(sep), raw]);
      const name = raw.toString(isUtf8(raw) ? 'utf8' : 'latin1').normalize();
      try {
        return { name, path, stats: statSync(path) };
      } catch (error) {
        return { name, path, error };
      }
    });
}

function isLink(path: Buffer): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}

/** All that is at or below `root`, in a steady order. Links are followed. `except` says what to pass over, and why. */
export function* walkMail(root: string, except: ReadonlyMap<string, string> = new Map()): Generator<Found> {
  const visited = new Map<string, Buffer>();

  function* visit(path: Buffer, placeOf: (subfolders: string[]) => FolderPlace): Generator<Found> {
    let entries: Entry[];
    let identity: string | undefined;
    try {
      const { dev, ino } = statSync(path, { bigint: true });
      identity = ino === 0n ? undefined : `${dev} ${ino}`;
      entries = entriesOf(path);
    } catch (error) {
      return yield { is: 'unreadable', path, error };
    }
    const place = placeOf(entries.flatMap(({ name, stats }) => (stats?.isDirectory() ? name : [])));
    const { passedOver } = place;
    if (passedOver) return yield { is: passedOver.isKnown ? 'no-mail' : 'skipped', path, what: passedOver.what };
    const twin = identity && visited.get(identity);
    if (twin) return yield { is: 'skipped', path, what: `is the same folder as ${twin}` };
    if (identity) visited.set(identity, path);
    for (const entry of entries) yield* inFolder(place, entry);
  }

  function* inFolder(place: FolderPlace, { name, path, stats, error }: Entry): Generator<Found> {
    if (!stats) {
      yield { is: 'unreadable', path, error: isLink(path) ? new Error('It is a link that leads nowhere.') : error };
    } else if (stats.isDirectory()) {
      const what = except.get(resolve(String(path)));
      if (what) yield { is: 'skipped', path, what };
      else yield* visit(path, (subfolders) => placeOfFolder(place, name, subfolders));
    } else if (!stats.isFile()) {
      yield { is: 'skipped', path, what: 'is a pipe, socket or device' };
    } else if (place.isUnfinished && stats.size > 0) {
      yield { is: 'skipped', path, what: UNFINISHED };
    } else {
      yield { is: 'file', path, size: stats.size, ...placeOfFile(place, name) };
    }
  }

  const [path, name] = [Buffer.from(root), basename(resolve(root))];
  let stats: Stats;
  try {
    stats = statSync(root);
  } catch (error) {
    return yield { is: 'unreadable', path, error };
  }
  if (stats.isDirectory()) yield* visit(path, (subfolders) => topPlace(name, subfolders));
  else if (!stats.isFile()) yield* inFolder(topPlace('', []), { name, path, stats });
  else yield { is: 'file', path, size: stats.size, ...placeOfFile({ folder: [] }, name), asFolder: [], isNamed: true };
}
