import { readHeader } from '../../mail/header.ts';
import type { ImapReader } from '../../mail/imap/reader.ts';
import { toCrlf } from '../../mail/line-ends.ts';
import { isAboutOneItem, MailmarksError } from '../../protocol/errors.ts';
import type { Pulled } from '../../store/pulled.ts';
import { MARKERS } from '../record.ts';
import {
  type Candidate,
  type Listener,
  MAX_MESSAGE_BYTES,
  type MessageStore,
  TOP_FOLDER,
  UNREAD_FOLDER,
} from './message-store.ts';

/** A search through twenty years of mail goes in steps, each short enough to be answered and then remembered. */
const UIDS_PER_SEARCH = 5000;
const MAX_SEARCHES = 200;
const BATCH_BYTES = 8 * 1024 * 1024;

export function imapStore(reader: ImapReader, libraryFolder: readonly string[]): MessageStore {
  let libraryPath = reader.pathOf(libraryFolder);

  async function listFolders() {
    const folders = await reader.folders();
    // Only the list shows whether the server keeps it somewhere else, as Proton does.
    libraryPath = reader.pathOf(libraryFolder);
    return folders.map((folder) =>
      folder.isGuess && !TOP_FOLDER.test(folder.path) ? { ...folder, role: undefined } : folder,
    );
  }

  async function findCandidates(range: string, isLibrary: boolean): Promise<number[]> {
    const query = { uid: range, deleted: false, smaller: MAX_MESSAGE_BYTES };
    const found = new Set(await reader.search({ ...query, or: MARKERS.map((body) => ({ body })) }));
    // A server's search index can lag behind. In the library's own folder, headers make up for that.
    const others = isLibrary ? (await reader.search(query)).filter((uid) => !found.has(uid)) : [];
    for await (const { uid, headers } of reader.fetch(others, { headers: true }))
      if (headers && readHeader(headers).get('message-id')?.endsWith('@mailmarks.invalid>')) found.add(uid);
    return [...found];
  }

  async function scanFolder(folder: string, isTrusted: boolean, pulled: Pulled, listener: Listener): Promise<void> {
    const state = await reader.open(folder);
    if (!state) return;
    const { uidValidity } = state;
    const uidNext = state.uidNext || ((await reader.search({ uid: '*' }))[0] ?? 0) + 1;
    const cursor = pulled.cursor(folder);
    const isRenumbered = cursor !== undefined && cursor.uidValidity !== uidValidity;
    const startsOver = !cursor || isRenumbered || (isTrusted && !cursor.isTrusted);
    if (isRenumbered)
      listener.notice(`The server has renumbered "${folder}", so it was read again. The library is whole.`);
    if (startsOver) pulled.startOver(folder);

    const step =
      state.messages > UIDS_PER_SEARCH ? Math.max(UIDS_PER_SEARCH, Math.ceil(uidNext / MAX_SEARCHES)) : uidNext;
    let first = startsOver ? 1 : cursor.uidNext;
    do {
      const next = Math.min(first + step, uidNext);
      const uids =
        state.messages > 0 && next > first ? await findCandidates(`${first}:${next - 1}`, folder === libraryPath) : [];
      const batch: Candidate[] = [];
      let bytes = 0;
      for await (const { uid, source } of reader.fetch(uids, { source: true })) {
        if (!source) continue;
        batch.push({ folder, ref: String(uid), isTrusted, bytes: toCrlf(source) });
        bytes += source.length;
        if (bytes < BATCH_BYTES) continue;
        await listener.take(batch.splice(0), () => {});
        bytes = 0;
      }
      await listener.take(batch, () => pulled.advance(folder, { uidValidity, uidNext: next, isTrusted }));
      first = next;
    } while (first < uidNext);
  }

  return {
    async scan(pulled, listener) {
      const folders = await listFolders();
      const unread = folders.filter(({ role = '' }) => /Junk|Trash|Drafts/.test(role)).map(({ path }) => path);
      const isUnread = (path: string): boolean =>
        UNREAD_FOLDER.test(path) ||
        unread.some((each) => [path, ...['/', '.'].map((end) => path.split(end)[0])].includes(each));
      let isLibraryUnchanged = false;
      for (const { path, role, messages, uidNext, uidValidity } of folders) {
        if (path !== libraryPath && isUnread(path)) continue;
        const isTrusted = path === libraryPath || role === '\\Sent';
        const cursor = pulled.cursor(path);
        const isUnchanged =
          cursor?.uidValidity === uidValidity && cursor?.uidNext === uidNext && (cursor?.isTrusted || !isTrusted);
        if (isUnchanged && path === libraryPath && messages) isLibraryUnchanged = true;
        if (isUnchanged) continue;
        await scanFolder(path, isTrusted, pulled, listener).catch((error) => {
          if (isTrusted || !isAboutOneItem(error)) throw error;
          listener.notice(`The folder "${path}" could not be read. ${error.message}`);
        });
      }
      if (isLibraryUnchanged) return 'unchanged';
      if (folders.some(({ path }) => path === libraryPath)) return 'there';
      return pulled.cursor(libraryPath) ? 'gone' : 'never seen';
    },

    async moveToTrash(places, pulled) {
      if (places.length === 0) return;
      const existing = (await listFolders()).find(({ role }) => role === '\\Trash')?.path;
      const trash = existing ?? reader.pathOf(['Trash']);
      if (!existing) await reader.create(trash);
      for (const folder of new Set(places.map((place) => place.folder))) {
        const state = await reader.open(folder, 'write');
        if (!state) continue;
        if (state.uidValidity !== pulled.cursor(folder)?.uidValidity)
          throw new MailmarksError('server-busy', `"${folder}" was renumbered just now, so nothing was moved from it.`);
        await reader.move(
          places.flatMap((place) => (place.folder === folder ? Number(place.ref) : [])),
          trash,
        );
      }
    },
    close: reader.close,
  };
}
