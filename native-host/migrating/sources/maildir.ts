import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { gather } from '../../mail/bytes.ts';
import type { Downloaded } from '../../mail/imap/download.ts';
import { IMAP_FLAGS } from '../../mail/imap/flags.ts';
import { crlfPieces, toCrlf } from '../../mail/line-ends.ts';
import { flagsInName, lettersInName, namesOfDirectory, withoutFlags } from '../../mail/maildir.ts';
import { folderNotes, subscribedIn } from '../../mail/maildir-folders.ts';
import { keywordsIn } from '../../mail/maildir-keywords.ts';
import { messageTooLarge } from '../../mail/message.ts';
import { piecesOf } from '../../platform/files.ts';
import { MailmarksError, messageOf } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { DELETED, flagText } from '../flags.ts';
import { type AccountSource, type Listed, type Listing, type SourceFolder, shared, usesOf } from './source.ts';

const TOP_BYTES = 64 * 1024;

/** `new` comes first, so that a message that a mail program moves to `cur` meanwhile is not missed. */
const PARTS = ['new', 'cur'];

const isDirectory = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** Git and some archivers drop empty directories, so one part is enough. */
const holdsMail = (path: string): boolean => PARTS.some((part) => isDirectory(join(path, part)));

const unreadable = (path: string, error: unknown): MailmarksError =>
  new MailmarksError('not-permitted', `${path} could not be read. ${messageOf(error)}`);

/** Maildir++ has its folders side by side, as `.Parent.Child`. mbsync and offlineimap nest theirs. */
function foldersBelow(root: string, path = '', above: readonly string[] = []): { path: string; names: string[] }[] {
  return readdirSync(join(root, path), { withFileTypes: true })
    .filter(({ name }) => isDirectory(join(root, path, name)))
    .filter(({ name }) => !(holdsMail(join(root, path)) && [...PARTS, 'tmp'].includes(name)))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const { name } = entry;
      const own = path ? `${path}/${name}` : name;
      const names = [...above, ...(name.startsWith('.') ? namesOfDirectory(name) : [name])];
      const isFolder = holdsMail(join(root, own));
      const goesOn = entry.isDirectory() && !name.startsWith('.');
      return [...(isFolder ? [{ path: own, names }] : []), ...(goesOn ? foldersBelow(root, own, names) : [])];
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

/** Dovecot can keep each message compressed. */
function contentOf(path: string): Iterable<Buffer> {
  const [start] = piecesOf(path, 0, 2);
  if (start?.toString('hex') !== '1f8b') return piecesOf(path);
  const packed = Buffer.concat(Array.from(piecesOf(path), (piece) => Buffer.from(piece)));
  return [gunzipSync(packed, { maxOutputLength: LIMITS.messageBytes })];
}

function listFolder(root: string, { path }: SourceFolder): Listing {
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

  function read({ ref, size = 0 }: Listed): Downloaded | MailmarksError {
    if (size > LIMITS.messageBytes) return messageTooLarge();
    try {
      const file = find(ref);
      return { bytes: gather(crlfPieces(contentOf(file))), date: statSync(file).mtime };
    } catch (error) {
      return unreadable(join(folder, ref), error);
    }
  }

  function top({ ref }: Listed): Buffer[] {
    try {
      const [first] = contentOf(find(ref));
      return first ? [toCrlf(Buffer.from(first.subarray(0, TOP_BYTES)))] : [];
    } catch {
      return [];
    }
  }

  const dated = Array.from(files, ([ref, file]) => {
    const { size, mtimeMs = 0 } = statSync(join(folder, file), { throwIfNoEntry: false }) ?? {};
    return { mtimeMs, item: { ref, uid: 0, size, flags: flagsOf(lettersInName(file)), folders } };
  });

  return {
    // Many mail programs show a folder in the order that it was filled, and our file names have none.
    messages: dated.sort((a, b) => a.mtimeMs - b.mtimeMs).map(({ item }) => item),
    async *download(items) {
      for (const item of items) yield [item, read(item)];
    },
    headers: async (items) => new Map(items.flatMap((item) => top(item).map((header) => [item, header] as const))),
  };
}

/** No file is renamed, not even from `new` to `cur`. */
export function maildirSource(root: string): AccountSource {
  return {
    notices: new Set(),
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
          return listFolder(root, folder);
        } catch (error) {
          return unreadable(join(root, folder.path), error);
        }
      }),

    close() {},
  };
}
