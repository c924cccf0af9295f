import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { topOf } from '../../mail/bytes.ts';
import type { Downloaded } from '../../mail/imap/download.ts';
import { IMAP_FLAGS } from '../../mail/imap/flags.ts';
import { flagsInName, lettersInName, namesOfDirectory, readName, withoutFlags } from '../../mail/maildir.ts';
import { readMaildirFile } from '../../mail/maildir-file.ts';
import { folderNotes, subscribedIn } from '../../mail/maildir-folders.ts';
import { keywordsIn } from '../../mail/maildir-keywords.ts';
import { MailmarksError, messageOf } from '../../protocol/errors.ts';
import { DELETED, flagText } from '../flags.ts';
import type { MaildirFiles } from './maildir-files.ts';
import { type AccountSource, type Listed, type Listing, type SourceFolder, shared, usesOf } from './source.ts';

interface Found {
  path: string;
  names: string[];
}

/** `new` comes first, so that a message that a mail program moves to `cur` meanwhile is not missed. */
const PARTS = ['new', 'cur'];

const isDirectory = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** Git and some archivers drop empty directories, so one part is enough. */
const holdsMail = (path: string): boolean => PARTS.some((part) => isDirectory(join(path, part)));

const unreadable = (path: string, error: unknown): MailmarksError =>
  new MailmarksError('not-permitted', `${path} could not be read. ${messageOf(error)}`);

/**
 * Maildir++ has its folders side by side, as `.Parent.Child`. mbsync and offlineimap nest theirs, some with a dot before
 * each name. Links are followed, but not in a circle.
 */
function foldersBelow(root: string, path = '', above: readonly string[] = [], within: readonly string[] = []): Found[] {
  const here = realpathSync(join(root, path));
  if (within.includes(here)) return [];
  const parts = holdsMail(here) ? [...PARTS, 'tmp'] : [];
  return readdirSync(here)
    .filter((name) => !parts.includes(name) && isDirectory(join(here, name)))
    .sort()
    .flatMap((name) => {
      const own = path ? `${path}/${name}` : name;
      const names = [...above, ...(name.startsWith('.') ? namesOfDirectory(name) : [name])];
      const below = foldersBelow(root, own, names, [...within, here]);
      return holdsMail(join(root, own)) ? [{ path: own, names }, ...below] : below;
    });
}

/** By name without flags, each with its part before it. */
function filesIn(folder: string): Map<string, string> {
  const files = new Map<string, string>();
  for (const part of PARTS.filter((each) => existsSync(join(folder, each)))) {
    for (const name of readdirSync(join(folder, part)).sort()) {
      if (name.startsWith('.')) continue;
      const twin = files.get(withoutFlags(name));
      // Two files can differ in their flags alone, and need not hold the same mail.
      files.set(twin && existsSync(join(folder, twin)) ? `${part}/${name}` : withoutFlags(name), `${part}/${name}`);
    }
  }
  return files;
}

function listFolder(root: string, { path }: SourceFolder, reader: MaildirFiles): Listing {
  const folder = join(root, path);
  const folders = [path];
  let files = filesIn(folder);
  const flagsOf = shared((letters) =>
    flagText([
      ...flagsInName(`:2,${letters}`).map((flag) => IMAP_FLAGS[flag]),
      ...(letters.includes('T') ? [DELETED] : []),
      ...keywordsIn(folder, letters),
    ]),
  );

  /** A mail program renames a file whenever it changes a flag. */
  function find(ref: string): string {
    if (!existsSync(join(folder, files.get(ref) ?? ''))) files = filesIn(folder);
    return join(folder, files.get(ref) ?? ref);
  }

  async function read({ ref }: Listed): Promise<Downloaded | MailmarksError> {
    try {
      return await reader.read(find(ref));
    } catch (error) {
      return error instanceof MailmarksError ? error : unreadable(join(folder, ref), error);
    }
  }

  function top({ ref }: Listed): Buffer[] {
    try {
      return [topOf(readMaildirFile(find(ref)).bytes)];
    } catch {
      return [];
    }
  }

  const dated = Array.from(files, ([ref, file]) => {
    const { size, mtimeMs = 0 } = statSync(join(folder, file), { throwIfNoEntry: false }) ?? {};
    const name = readName(ref);
    const version = [size, Math.floor(mtimeMs)].join('.');
    const item = {
      ref,
      uid: 0,
      size,
      version,
      isEmpty: size === 0 && !name,
      flags: flagsOf(lettersInName(file)),
      folders,
    };
    return { time: name?.arrived?.getTime() ?? mtimeMs, item };
  });

  return {
    // Many mail programs show a folder in the order that it was filled, and our file names have none.
    messages: dated.sort((a, b) => a.time - b.time).map(({ item }) => item),
    async *download(items) {
      for (const item of items) yield [item, await read(item)];
    },
    headers: async (items) => new Map(items.flatMap((item) => top(item).map((header) => [item, header] as const))),
    fileOf: ({ ref }) => find(ref),
  };
}

/** No file is renamed, not even from `new` to `cur`. */
export function maildirSource(root: string, reader: MaildirFiles): AccountSource {
  return {
    notices: reader.notices,
    hiddenMail: () => [],
    bytesPerDay: () => Infinity,

    async folders() {
      const [notes, subscribed] = isDirectory(root) ? [folderNotes(root), subscribedIn(root)] : [];
      const found = [
        ...(holdsMail(root) ? [{ path: '', names: ['INBOX'] }] : []),
        ...(notes ? foldersBelow(root) : []).map(({ path, names }) => ({ path, names: notes?.[path]?.names ?? names })),
      ];
      if (found.length === 0) throw new MailmarksError('not-found', `There is no Maildir at ${root}.`);
      const withRoles = found.map(({ path, names }) => ({ names, attributes: `\\${notes?.[path]?.use}` }));
      const uses = usesOf(withRoles);
      return found.map(({ path, names }) => ({
        path,
        names,
        use: uses.get(names),
        isSubscribed: subscribed?.has(path && !path.startsWith('.') ? `.${names.join('.')}` : path) ?? true,
      }));
    },

    list: async (folders) =>
      folders.map((folder) => {
        try {
          return listFolder(root, folder, reader);
        } catch (error) {
          return unreadable(join(root, folder.path), error);
        }
      }),

    close() {},
  };
}
