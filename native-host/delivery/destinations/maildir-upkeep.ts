import { existsSync, statfsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { IMAP_FLAGS } from '../../mail/imap/flags.ts';
import { INFO, LETTERS, lettersInName, listMaildir, maildirFolder, withoutFlags } from '../../mail/maildir.ts';
import { describeFolders } from '../../mail/maildir-folders.ts';
import { assignLetters, keywordsIn } from '../../mail/maildir-keywords.ts';
import { moveFile, syncFolder } from '../../platform/files.ts';
import { systemCodeOf } from '../../protocol/errors.ts';
import type { FlagChange, Upkeep } from '../upkeep.ts';

const FLAG_LETTERS = new Map(LETTERS.map(([flag, letter]) => [IMAP_FLAGS[flag], letter]));

const nearest = (path: string): string => (existsSync(path) || dirname(path) === path ? path : nearest(dirname(path)));

/** `ownPath` is what the reader calls `root`, which may be one folder of a larger Maildir. */
export function maildirUpkeep(root: string, ownPath: string): Upkeep {
  return {
    async freeBytes() {
      const { bavail, bsize } = statfsSync(nearest(root));
      return bavail * bsize;
    },

    async setFolders(settings) {
      const nameOf = (folder: readonly string[]) => (folder.length > 0 ? basename(maildirFolder(root, folder)) : '');
      describeFolders(
        root,
        settings.map(({ folder, trueNames, ...rest }) => ({ ...rest, name: nameOf(folder), names: [...trueNames] })),
      );
      return [];
    },

    async changeFlags({ path }, changes) {
      const folder = resolve(root, ownPath && '..', path);
      const keywords = [...new Set(changes.flatMap(({ add }) => add))].filter((flag) => !FLAG_LETTERS.has(flag));
      const letters = new Map([...FLAG_LETTERS, ...(await assignLetters(folder, keywords))]);
      const files = new Map(listMaildir(folder).map((file) => [withoutFlags(file.name), file.path]));

      function rename({ ref, add, remove }: FlagChange): boolean {
        const file = files.get(String(ref));
        if (!file) return false;
        const isRemoved = (letter: string): boolean =>
          remove.some((flag) =>
            FLAG_LETTERS.has(flag)
              ? FLAG_LETTERS.get(flag) === letter
              : keywordsIn(folder, letter)[0]?.toLowerCase() === flag.toLowerCase(),
          );
        const kept = [...lettersInName(file)].filter((letter) => !isRemoved(letter));
        const info = [...new Set([...kept, ...add.map((flag) => letters.get(flag) ?? '')])].sort().join('');
        const renamed = join(folder, 'cur', `${ref}${INFO}${info}`);
        try {
          moveFile(file, renamed);
          files.set(String(ref), renamed);
          return true;
        } catch (error) {
          // A mail program has just renamed it.
          if (systemCodeOf(error) === 'ENOENT') return false;
          throw error;
        }
      }
      const failed = changes.filter((change) => !rename(change));
      for (const part of ['new', 'cur']) syncFolder(join(folder, part));
      return { failed, lostKeywords: keywords.filter((keyword) => !letters.has(keyword)) };
    },
  };
}
