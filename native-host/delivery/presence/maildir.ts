import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { toCrlf } from '../../mail/line-ends.ts';
import {
  DAMAGED_FOLDER,
  idInName,
  isMaildir,
  listMaildir,
  maildirFolder,
  namesOfDirectory,
  readName,
  withoutFlags,
} from '../../mail/maildir.ts';
import { measureOf, readMaildirFile } from '../../mail/maildir-file.ts';
import { moveFile, syncFolder } from '../../platform/files.ts';
import { systemCodeOf } from '../../protocol/errors.ts';
import { roleFinder } from '../../protocol/folders.ts';
import type { Copy, FolderFigures, IndexedMessage, Ref } from '../../store/mail/mailbox-index.ts';
import { indexed, type MailboxReader, numberFor, type StoredCopy } from './reader.ts';

const MOST_HEADER_BYTES = 64 * 1024;
const TRASHED = /[:;!]2,[A-Z]*T/;

/** A Maildir has no UIDs. In place of the next one, it gets a number that changes with any name in it. */
function figuresOf(files: readonly { name: string }[]): FolderFigures {
  return { uidValidity: 0, uidNext: numberFor(files.map(({ name }) => name).join('/')), messages: files.length };
}

/** Nothing if a mail program has just renamed the file. */
function readTop(path: string, buffer: Buffer): Buffer | undefined {
  try {
    const file = openSync(path, 'r');
    try {
      const top = buffer.subarray(0, readSync(file, buffer));
      const blank = top.indexOf('\n\n');
      return toCrlf(blank === -1 ? top : top.subarray(0, blank + 2));
    } finally {
      closeSync(file);
    }
  } catch (error) {
    if (['ENOENT', 'EISDIR'].includes(systemCodeOf(error))) return undefined;
    throw error;
  }
}

export function maildirReader(destination: string): MailboxReader {
  // Mail that goes into one folder of a Maildir can be moved to the others.
  const isFolder = basename(destination).startsWith('.') && isMaildir(dirname(destination));
  const root = isFolder ? dirname(destination) : destination;
  let files = new Map<Ref, string>();

  /** The files of each folder, as they were last listed. */
  const listings = new Map<string, Map<Ref, string>>();

  function listAnew(path: string): Map<Ref, string> {
    const listed = isMaildir(join(root, path)) ? listMaildir(join(root, path)) : [];
    listings.set(path, new Map(listed.map((file) => [withoutFlags(file.name), file.path])));
    return listings.get(path) as Map<Ref, string>;
  }

  /** A mail program renames a file whenever it changes a flag, so one that is not found is looked for once more. */
  function withFile<T>({ path, ref }: Copy, work: (file: string) => T): T | undefined {
    for (const isSecondTry of [false, true]) {
      const file = ((!isSecondTry && listings.get(path)) || listAnew(path)).get(ref);
      try {
        if (file) return work(file);
      } catch (error) {
        if (systemCodeOf(error) !== 'ENOENT') throw error;
      }
    }
    return undefined;
  }

  function readBack(copy: Copy): StoredCopy | undefined {
    const name = readName(String(copy.ref));
    return withFile(copy, (path) => {
      const file = name && { path, digest: name.digest };
      try {
        return { ...readMaildirFile(path), file };
      } catch (error) {
        // The disk, or the compression, says itself that the file is damaged.
        if (!/^(EIO|EBADMSG|EUCLEAN|Z_\w+)$/.test(systemCodeOf(error))) throw error;
        return { bytes: Buffer.alloc(0), size: 0, isBroken: true, file };
      }
    });
  }

  return {
    pathOf: (below) => relative(root, maildirFolder(destination, below)),

    async folders() {
      const within = (top: string): string[] =>
        (statSync(top, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(top) : []).flatMap((name) =>
          name.startsWith('.') && isMaildir(join(top, name)) ? relative(root, join(top, name)) : [],
        );
      const paths = [isMaildir(root) ? [''] : [], ...[...new Set([root, destination])].map(within)].flat();
      const roleOf = roleFinder([]);
      return paths.map((path) => ({
        ...figuresOf(listMaildir(join(root, path))),
        path,
        role: roleOf({ names: path ? namesOfDirectory(path) : [] }),
      }));
    },

    async list(path) {
      if (!isMaildir(join(root, path))) return undefined;
      const listed = listMaildir(join(root, path));
      // A killed run may have named a file without getting that name onto the disk.
      for (const part of ['new', 'cur']) syncFolder(join(root, path, part));
      files = new Map(listed.map((file) => [withoutFlags(file.name), file.path]));
      const live = new Set<Ref>(listed.flatMap(({ name }) => (TRASHED.test(name) ? [] : withoutFlags(name))));
      listings.set(path, files);
      const refs = [...files.keys()];
      return { ...figuresOf(listed), from: 0, refs, deleted: refs.filter((ref) => !live.has(ref)) };
    },

    narrow: async (refs) => [...refs],

    async read(refs) {
      const buffer = Buffer.allocUnsafe(MOST_HEADER_BYTES);
      return refs.flatMap((ref): IndexedMessage[] => {
        const id = idInName(String(ref));
        if (id) return [[ref, id, null]];
        const top = readTop(files.get(ref) ?? '', buffer);
        return top ? [indexed(ref, top)] : [];
      });
    },

    measure: async () => (copy) => withFile(copy, (file) => measureOf(statSync(file))),

    async *download(wanted) {
      for (const each of wanted) {
        const stored = readBack(each.copy);
        if (stored) yield [each, stored];
      }
    },

    setAside(copy) {
      const folder = join(destination, DAMAGED_FOLDER);
      withFile(copy, (file) => {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        const named = (number: number): string => join(folder, `${String(copy.ref).slice(0, 100)}.${number}.eml`);
        let number = 1;
        while (existsSync(named(number))) number++;
        moveFile(file, named(number));
        syncFolder(folder);
      });
      return folder;
    },

    leave() {},
    // A file is named after its message's id, and is there or not by the time that its writer has died.
    async waitUntilStill() {},
    async removeRepeats() {},
  };
}
