import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { readHeader } from '../../mail/header.ts';
import { toCrlf } from '../../mail/line-ends.ts';
import {
  createMaildir,
  isMaildir,
  listMaildir,
  maildirFolder,
  namesOfDirectory,
  withoutFlags,
} from '../../mail/maildir.ts';
import { moveFile } from '../../platform/files.ts';
import { LIBRARY_FOLDER } from '../../protocol/bookmark.ts';
import { systemCodeOf } from '../../protocol/errors.ts';
import { MARKERS, MAX_MESSAGE_BYTES } from '../format/markers.ts';
import { LINK_BYTES, type LinkFolder, mayBeLink } from './mailed-links/addressing.ts';
import { BATCH_BYTES, type Candidate, type MessageStore, useInPull } from './message-store.ts';

const BATCH = 500;

/** Nothing if a mail program has just renamed the file. It is found under its new name next time. */
function readCandidate(path: string, linkFolder?: LinkFolder): Pick<Candidate, 'bytes' | 'link'> | undefined {
  try {
    const stats = statSync(path);
    const bytes = stats.isFile() && stats.size <= MAX_MESSAGE_BYTES ? readFileSync(path) : undefined;
    if (!bytes) return {};
    if (MARKERS.some((marker) => bytes.includes(marker))) return { bytes: toCrlf(bytes) };
    const isDeleted = /[:;!]2,[A-Z]*T/.test(basename(path));
    if (linkFolder && !isDeleted && mayBeLink(readHeader(toCrlf(bytes.subarray(0, LINK_BYTES))), linkFolder, '')) {
      const storedAt = linkFolder === 'sent' ? stats.mtimeMs : undefined;
      return { bytes: toCrlf(bytes), link: { folder: linkFolder, storedAt } };
    }
    const isEncoded = /^content-transfer-encoding: *base64/im.test(bytes.toString('latin1', 0, 16_384));
    return isEncoded ? { bytes: toCrlf(bytes) } : {};
  } catch (error) {
    if (systemCodeOf(error) !== 'ENOENT') throw error;
    return undefined;
  }
}

export function maildirStore(root: string): MessageStore {
  return {
    async scan(pulled, listener) {
      if (!isMaildir(root)) return pulled.cursor('') ? 'gone' : 'never seen';
      const useOf = (name: string) => useInPull([])({ names: name ? namesOfDirectory(name) : [] });
      const below = readdirSync(root).filter((name) => name.startsWith('.') && useOf(name) !== 'unread');
      // In a Maildir that is someone's whole mailbox, the top is the inbox.
      const library = below.includes(`.${LIBRARY_FOLDER}`) ? `.${LIBRARY_FOLDER}` : '';
      const isTopAnInbox = below.some((name) => useOf(name) === 'sent') || /^\.?(inbox|maildir)$/i.test(basename(root));
      for (const folder of ['', ...below].filter((name) => isMaildir(join(root, name)))) {
        const isSent = useOf(folder) === 'sent';
        const isTrusted = folder === library || isSent;
        const linkFolder = isSent ? 'sent' : isTrusted && (folder || !isTopAnInbox) ? 'library' : undefined;
        const cursor = pulled.cursor(folder);
        // What was held in a folder that has become trusted is read again.
        if (!cursor || (isTrusted && !cursor.isTrusted)) pulled.startOver(folder);
        const known = pulled.refsIn(folder);
        const files = listMaildir(join(root, folder)).filter(({ name }) => !known.has(withoutFlags(name)));
        const batch: Candidate[] = [];
        let bytes = 0;
        for (const [at, { name, path }] of files.entries()) {
          const read = readCandidate(path, linkFolder);
          if (read) batch.push({ folder, ref: withoutFlags(name), isTrusted, ...read });
          bytes += read?.bytes?.length ?? 0;
          if (batch.length < BATCH && bytes < BATCH_BYTES && at < files.length - 1) continue;
          bytes = 0;
          await listener.take(batch.splice(0), () => pulled.advance(folder, { uidValidity: 0, uidNext: 0, isTrusted }));
          // Nothing here waits by itself, and the pages' requests, or a cancel, need their turn.
          await setImmediate();
        }
      }
      return 'there';
    },

    async moveToTrash(places) {
      const trash = maildirFolder(root, ['Trash']);
      for (const folder of new Set(places.map((place) => place.folder))) {
        if (!isMaildir(join(root, folder))) continue;
        createMaildir(trash);
        const refs = new Set(places.flatMap((place) => (place.folder === folder ? place.ref : [])));
        for (const { name, path } of listMaildir(join(root, folder))) {
          if (refs.has(withoutFlags(name))) moveFile(path, join(trash, basename(dirname(path)), name));
        }
      }
      return places.length;
    },
    close() {},
  };
}
