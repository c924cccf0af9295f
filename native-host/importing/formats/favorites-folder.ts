import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { hasCode } from '../../protocol/errors.ts';
import { checkDepth, type Reading } from '../reading.ts';
import { decodeText } from '../text.ts';

/** macOS leaves a `._name` companion beside each file that it copies to another kind of disk. */
const SHORTCUT = /^(?!\._).*\.(url|website|webloc)$/is;

type ReadFile = (path: Buffer, place: { name: string; folder: string[] }) => Promise<void>;

/** Internet Explorer's Favorites: a file is a bookmark, and the folders above it are its path. */
export async function readFavoritesFolder(
  root: string,
  reading: Reading,
  encoding: string | undefined,
  readFile: ReadFile,
): Promise<void> {
  const visited = new Set<string>();
  // Links are followed last, so that a folder is found under its own name, and only once.
  const linked: [Buffer, string[]][] = [];

  async function decodeName(raw: Buffer): Promise<string> {
    if (isUtf8(raw)) return raw.toString();
    const notice = (words: string): void => {
      if (!reading.notices.includes(`A name ${words}`)) reading.notices.push(`A name ${words}`);
    };
    return decodeText(raw, { encoding, notice });
  }

  async function attempt(label: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (hasCode(error, 'usage') || (hasCode(error, 'too-large') && !SHORTCUT.test(label))) throw error;
      reading.skip(label, 'unreadable');
    }
  }

  async function visit(path: Buffer, folder: string[]): Promise<void> {
    const { dev, ino } = statSync(path, { bigint: true });
    if (ino !== 0n && visited.has(`${dev} ${ino}`)) return;
    visited.add(`${dev} ${ino}`);
    checkDepth(folder);
    // As bytes, because names in a folder from an old disk need not be UTF-8.
    for (const raw of readdirSync(path, { encoding: 'buffer' }).sort(Buffer.compare)) {
      const name = await decodeName(raw);
      const child = Buffer.concat([path, Buffer.from(sep), raw]);
      await attempt([...folder, name].join('/'), async () => {
        if (!statSync(child).isDirectory()) {
          if (SHORTCUT.test(name) && statSync(child).isFile()) await readFile(child, { name, folder });
        } else if (lstatSync(child).isSymbolicLink()) linked.push([child, [...folder, name]]);
        else await visit(child, [...folder, name]);
      });
    }
  }

  await visit(Buffer.from(root), []);
  for (const [path, folder] of linked) await attempt(folder.join('/'), () => visit(path, folder));
}
