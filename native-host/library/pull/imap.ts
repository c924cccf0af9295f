import type { ImapReader } from '../../mail/imap/reader.ts';
import { aboutOneMessage, MOST_IN_A_ROW } from '../../mail/isolate-failures.ts';
import { isAboutTheServer } from '../../mail/replies.ts';
import { isAboutOneItem, MailmarksError } from '../../protocol/errors.ts';
import { foldersByRole, roleFinder } from '../../protocol/folders.ts';
import { counted } from '../../protocol/wording.ts';
import { scanFolder } from './imap-folder.ts';
import { type MessageStore, useInPull } from './message-store.ts';

export function imapStore(reader: ImapReader, libraryFolder: readonly string[], account: string): MessageStore {
  let libraryPath = reader.pathOf(libraryFolder);

  async function listFolders() {
    const folders = await reader.folders();
    // Only the list shows whether the server keeps it somewhere else, as Proton does.
    libraryPath = reader.pathOf(libraryFolder);
    const roleOf = roleFinder(folders);
    return folders.map((folder) => ({ ...folder, role: roleOf(folder) }));
  }

  /** Whether that worked. It is for what a server may refuse. */
  const succeeds = (work: Promise<void>): Promise<boolean> =>
    work.then(
      () => true,
      (error) => (isAboutOneItem(error) ? false : Promise.reject(error)),
    );

  return {
    async scan(pulled, listener) {
      const folders = await listFolders();
      const useOf = useInPull(folders);
      let isLibraryUnchanged = false;
      let unfinished: MailmarksError | undefined;
      for (const listed of folders) {
        const { path, messages, uidNext, uidValidity } = listed;
        if (path !== libraryPath && useOf(listed) === 'unread') continue;
        const isSent = useOf(listed) === 'sent';
        const isTrusted = path === libraryPath || isSent;
        const cursor = pulled.cursor(path);
        const isUnchanged =
          cursor?.uidValidity === uidValidity && cursor?.uidNext === uidNext && (cursor?.isTrusted || !isTrusted);
        if (isUnchanged && path === libraryPath && messages) isLibraryUnchanged = true;
        if (isUnchanged && !cursor?.unsettled?.length) continue;
        const isLibrary = path === libraryPath;
        const linkFolder = isSent ? 'sent' : isLibrary && !/^inbox$/i.test(path) ? 'library' : undefined;
        const folder = { path, uidValidity, uidNext, isTrusted, isLibrary, linkFolder, account } as const;
        const failures = await scanFolder(reader, folder, pulled, listener).catch((error) => {
          if (isTrusted || !isAboutOneItem(error)) throw error;
          listener.notice(`The folder "${path}" could not be read. ${error.message}`);
          return new Map<number, MailmarksError>();
        });
        const [cause] = failures.values();
        if (!cause) continue;
        const what = `${counted(failures.size, 'message')} in "${path}" could not be read. The next pull tries again.`;
        listener.notice(`${what} ${cause.message}`);
        const tooMany = isAboutTheServer(cause) ? 2 : MOST_IN_A_ROW;
        if (isTrusted && failures.size >= tooMany) unfinished ??= aboutOneMessage(what, cause);
      }
      // With so much unread, the library cannot pass for up to date.
      if (unfinished) throw unfinished;
      if (isLibraryUnchanged) return 'unchanged';
      if (folders.some(({ path }) => path === libraryPath)) return 'there';
      return pulled.cursor(libraryPath) ? 'gone' : 'never seen';
    },

    async moveToTrash(places, pulled) {
      if (places.length === 0) return 0;
      const folders = await listFolders();
      const existing = folders.find(({ names }) => names === foldersByRole(folders).trash)?.path;
      const isView = (path: string): boolean =>
        folders.some((each) => each.path === path && (each.role === 'all' || /^all mail$/i.test(path)));
      const trash = existing ?? reader.pathOf(['Trash']);
      if (!existing) await reader.create(trash);
      const paths = [...new Set(places.map((place) => place.folder))];
      let moved = 0;
      for (const folder of paths.sort((a, b) => Number(isView(a)) - Number(isView(b)))) {
        const state = await reader.open(folder, 'write');
        if (!state) continue;
        if (state.uidValidity !== pulled.cursor(folder)?.uidValidity)
          throw new MailmarksError('server-busy', `"${folder}" was renumbered just now, so nothing was moved from it.`);
        const uids = places.flatMap((place) => (place.folder === folder ? Number(place.ref) : []));
        if (!isView(folder)) await reader.move(uids, trash);
        else if (!(await succeeds(reader.move(uids, trash)))) {
          // Proton lets nothing be moved out of All Mail. What was in no other folder can still be copied.
          if (moved > 0 || !(await succeeds(reader.copy(uids, trash)))) continue;
        }
        moved += uids.length;
      }
      return moved;
    },
    close: reader.close,
  };
}
