import { isUtf8 } from 'node:buffer';
import { readdirSync, type Stats, statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { decodeFolderName } from '../imap/folder-names.ts';
import { flagsInName } from '../maildir.ts';
import type { Flag } from '../message.ts';

/** A file that may hold mail. Paths are bytes, because names on an old disk need not be UTF-8. */
export interface TreeFile {
  path: Buffer;
  /** The mail folders above it. */
  folder: string[];
  /** The folder that it is, if it turns out to be an mbox. */
  asFolder: string[];
  size: number;
  maildirFlags?: Flag[];
  /** Going by its name, it is no surprise if this is not mail. */
  isCompanion?: boolean;
}

/** Indexes and settings that mail programs keep beside the mail. */
const COMPANION =
  /\.(msf|snm|dat|toc|plist|emlxpart|json|html|ini|index|sqlite|db|lock)$|^(table_of_contents|dovecot|maildir(folder|size)|subscriptions$|mailmarks-|courier)|^\./i;

/** The levels that Apple Mail puts between a mailbox and its messages. */
const APPLE_LEVEL = /^([\dA-F]{8}-[\dA-F-]{27}|Data|Messages|\d)$/;

const folderName = (name: string): string => name.replace(/\.(mbox|mbx|sbd|imapmbox)$/i, '');

/** The files at or below `root`, in a steady order. `onUnreadable` hears of what cannot be looked into; `except` is passed over. */
export function* walkMail(root: string, onUnreadable: (path: string) => void, except?: string): Generator<TreeFile> {
  const visited = new Set<string>();

  function entriesOf(path: Buffer): { name: string; path: Buffer; stats: Stats }[] {
    const attempt = <T>(at: Buffer, look: () => T[]): T[] => {
      try {
        return look();
      } catch {
        onUnreadable(String(at));
        return [];
      }
    };
    return attempt(path, () => readdirSync(path, { encoding: 'buffer' }).sort(Buffer.compare)).flatMap((raw) => {
      const child = Buffer.concat([path, Buffer.from(sep), raw]);
      const name = raw.toString(isUtf8(raw) ? 'utf8' : 'latin1').normalize();
      return attempt(child, () => [{ name, path: child, stats: statSync(child) }]);
    });
  }

  function* visit(directory: Buffer, folder: string[], inAppleMailbox: boolean): Generator<TreeFile> {
    if (folder.length > 0 && resolve(String(directory)) === except) return;
    const { dev, ino } = statSync(directory, { bigint: true });
    if (ino !== 0n && visited.has(`${dev} ${ino}`)) return;
    visited.add(`${dev} ${ino}`);
    const entries = entriesOf(directory);
    const has = (part: string): boolean => entries.some(({ name, stats }) => name === part && stats.isDirectory());
    const isMaildir = has('cur') && (has('new') || has('tmp'));

    for (const { name, path, stats } of entries) {
      if (stats.isFile()) {
        const asFolder = /^mbox$|\.eml$/i.test(name) ? folder : [...folder, folderName(name)];
        yield { path, folder, asFolder, size: stats.size, isCompanion: COMPANION.test(name) };
      } else if (!stats.isDirectory() || (isMaildir && name === 'tmp')) {
      } else if (isMaildir && (name === 'cur' || name === 'new')) {
        for (const each of entriesOf(path)) {
          if (!each.stats.isFile() || each.name.startsWith('.')) continue;
          yield {
            path: each.path,
            folder,
            asFolder: folder,
            size: each.stats.size,
            maildirFlags: flagsInName(each.name),
          };
        }
      } else if (name.startsWith('.')) {
        // Maildir++ keeps each folder as `.Parent.Child`.
        if (isMaildir) yield* visit(path, [...folder, ...name.slice(1).split('.').map(decodeFolderName)], false);
      } else if (inAppleMailbox && APPLE_LEVEL.test(name)) {
        yield* visit(path, folder, true);
      } else if (!(inAppleMailbox && name === 'Attachments') && !name.endsWith('.mozmsgs')) {
        yield* visit(path, [...folder, folderName(name)], /mbox$/.test(name));
      }
    }
  }

  const stats = statSync(root);
  if (stats.isDirectory()) yield* visit(Buffer.from(root), [], /\.(imap)?mbox$/.test(root));
  else yield { path: Buffer.from(root), folder: [], asFolder: [], size: stats.size };
}
