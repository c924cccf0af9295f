import type { Connect } from '../accounts/access.ts';
import { OVERSIZED } from '../delivery/mail.ts';
import { IMAP_FLAGS } from '../mail/imap/append.ts';
import { connectReader, type FolderState, type ImapReader } from '../mail/imap/reader.ts';
import { toCrlf } from '../mail/line-ends.ts';
import type { Flag } from '../mail/message.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { LIMITS } from '../protocol/limits.ts';
import { emptyMessage, type Listed, type Source } from './source.ts';

const PEEKED_BYTES = 32 * 1024;

async function inFolder<T>(
  connect: Connect,
  folder: string[],
  work: (reader: ImapReader, state: FolderState) => Promise<T>,
): Promise<T> {
  const reader = await connect(connectReader);
  try {
    const state = await reader.open(reader.pathOf(folder));
    if (!state) throw new MailmarksError('not-found', `There is no folder "${folder.join('/')}" to collect from.`);
    return await work(reader, state);
  } catch (error) {
    reader.close();
    throw error;
  }
}

/** Starts to IDLE. `arrival` settles when mail comes or the connection ends. */
export function watchFolder(folder: string[], connect: Connect): Promise<{ arrival: Promise<void>; close(): void }> {
  return inFolder(connect, folder, async (reader) => ({ arrival: reader.waitForMail(), close: reader.close }));
}

export function openImap(folder: string[], connect: Connect): Promise<Source> {
  return inFolder(connect, folder, async (reader, { uidValidity, messages }) => {
    const uids = messages > 0 ? await reader.search({ deleted: false }) : [];
    const numbers = (items: readonly Listed[]): number[] => items.map(({ number }) => number);
    const describe = (number: number): Listed => ({ number, uid: `${uidValidity}.${number}`, size: 0 });
    return {
      listed: uids.map(describe),
      consumes: false,

      async flaggedDeleted() {
        const flagged = uids.length < messages ? await reader.search({ deleted: true }) : [];
        return { items: flagged.map(describe), isAllOrNone: !reader.expungesSingly };
      },

      async *download(items) {
        const left = new Map(items.map((item) => [item.number, item]));
        for (const uid of items.length > 0 ? await reader.search({ larger: LIMITS.messageBytes }) : []) {
          const item = left.get(uid);
          if (item && left.delete(uid)) yield [item, new MailmarksError('too-large', OVERSIZED)];
        }
        const wanted = { source: true, flags: true, internalDate: true };
        for await (const { uid, source, flags, internalDate } of reader.fetch([...left.keys()], wanted)) {
          const item = left.get(uid);
          if (!item || !source) continue;
          left.delete(uid);
          const date = internalDate instanceof Date ? internalDate : new Date();
          const known = (Object.keys(IMAP_FLAGS) as Flag[]).filter((flag) => flags?.has(IMAP_FLAGS[flag]));
          const keywords = [...(flags ?? [])].filter((flag) => !flag.startsWith('\\'));
          yield [item, source.length > 0 ? { bytes: toCrlf(source), date, flags: known, keywords } : emptyMessage()];
        }
        for (const item of left.values())
          yield [item, new MailmarksError('server-busy', 'The server listed a message and then did not give it.')];
      },

      async *peek(items, lines) {
        const wanted = { size: true, source: { maxLength: PEEKED_BYTES + lines * 200 } };
        for await (const { size = 0, source } of reader.fetch(numbers(items), wanted))
          if (source) yield { size, top: toCrlf(source) };
      },

      keepAlive: reader.keepAlive,

      async finish(toDelete) {
        // The folder has been open for reading only. Under another UIDVALIDITY these numbers are other messages.
        if (toDelete.length > 0) {
          if ((await reader.open(reader.pathOf(folder), 'write'))?.uidValidity !== uidValidity)
            throw new MailmarksError('server-busy', 'The folder was renumbered meanwhile, so nothing was deleted.');
          await reader.remove(numbers(toDelete));
        }
        reader.close();
      },
      abort: reader.close,
    };
  });
}
