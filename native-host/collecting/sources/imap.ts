import type { FetchMessageObject } from 'imapflow';
import type { Connect } from '../../accounts/access.ts';
import { faultOfFetched, type Sizes } from '../../mail/fetch-faults.ts';
import { flagsAmong } from '../../mail/imap/flags.ts';
import { type Fetched, fetchMessages } from '../../mail/imap/messages.ts';
import { type Failures, type FolderState, type ImapReader, openReader } from '../../mail/imap/reader.ts';
import { serverTime } from '../../mail/imap/server-time.ts';
import { toCrlf } from '../../mail/line-ends.ts';
import type { Mail } from '../../mail/message.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { useOf } from '../../protocol/folders.ts';
import { moveMail } from '../deletion/imap-move.ts';
import { emptyMessage, type Listed, type Source } from './source.ts';

const PEEKED_BYTES = 32 * 1024;

const ONLY_ARCHIVES =
  'At this server, deleting may only archive: the mail stays in All Mail, and frees no space until you move it to the trash there.';

/** Spaces around a name are hard to see. So where no folder has the very name, one that differs only in those will do. */
async function openNamed(reader: ImapReader, folder: string[]): Promise<(FolderState & { path: string }) | undefined> {
  const exact = reader.pathOf(folder);
  const state = await reader.open(exact);
  if (state) return { ...state, path: exact };
  const trimmed = reader.pathOf(folder.map((name) => name.trim()));
  const bare = (path: string): string => path.replace(/\s*([./])\s*/g, '$1').trim();
  const paths = (await reader.folders({ withState: false })).map(({ path }) => path);
  const [path, another] = paths.includes(trimmed) ? [trimmed] : paths.filter((each) => bare(each) === bare(trimmed));
  if (path === undefined || another !== undefined) return undefined;
  return reader.open(path).then((found) => found && { ...found, path });
}

async function inFolder<T>(
  connect: Connect,
  folder: string[],
  work: (reader: ImapReader, state: FolderState & { path: string }) => Promise<T>,
): Promise<T> {
  const reader = await openReader(connect);
  try {
    const state = await openNamed(reader, folder);
    if (!state) throw new MailmarksError('not-found', `There is no folder "${folder.join('/')}" to collect from.`);
    return await work(reader, state);
  } catch (error) {
    reader.close();
    throw error;
  }
}

/** Where folders are labels, as at Gmail and Proton, an expunge outside the trash only takes one off. */
async function onlyArchives(reader: ImapReader, path: string): Promise<boolean> {
  const folders = await reader.folders({ withState: false });
  const hasLabels = reader.offers('X-GM-EXT-1') || folders.some(({ attributes }) => /\\All\b/i.test(attributes));
  return hasLabels && !folders.some((folder) => folder.path === path && useOf(folder) === 'trash');
}

function mailOf(
  { bytes, size, endsLine, flags = new Set(), internalDate }: Fetched,
  sizes: Sizes,
): Mail | MailmarksError {
  const fault = faultOfFetched(bytes, size, endsLine, sizes);
  if (fault) return fault;
  if (bytes.length === 0) return emptyMessage();
  return {
    bytes,
    date: internalDate instanceof Date ? internalDate : new Date(),
    flags: flagsAmong([...flags]),
    keywords: [...flags].filter((flag) => !flag.startsWith('\\')),
  };
}

function beginningOf({ size = 0, source, internalDate }: FetchMessageObject) {
  return { size, top: toCrlf(source as Buffer), stored: internalDate instanceof Date ? internalDate : undefined };
}

/** Starts to IDLE. `arrival` settles when mail comes or the connection ends. */
export function watchFolder(folder: string[], connect: Connect): Promise<{ arrival: Promise<void>; close(): void }> {
  return inFolder(connect, folder, async (reader) => ({ arrival: reader.waitForMail(), close: reader.close }));
}

export function openImap(folder: string[], connect: Connect): Promise<Source> {
  return inFolder(connect, folder, async (reader, { path, uidValidity, messages }) => {
    const uids = messages > 0 ? await reader.search({ deleted: false }) : [];
    const byNumber = (items: readonly Listed[]) => new Map(items.map((item) => [item.number, item]));
    const describe = (number: number): Listed => ({ number, uid: `${uidValidity}.${number}`, size: 0 });
    const notices = reader.hiddenMail(path, messages);
    const listed = uids.map(describe);
    const sizes = { exact: 0, estimated: 0 };

    /** The folder has been open for reading only. Under another UIDVALIDITY these numbers are other messages. */
    async function reopen(): Promise<void> {
      if ((await reader.open(path, 'write'))?.uidValidity !== uidValidity)
        throw new MailmarksError('server-busy', 'The folder was renumbered meanwhile, so nothing was taken out of it.');
    }

    function goodbye(asked: ReadonlyMap<number, Listed>, failures: Failures): Map<Listed, MailmarksError> {
      reader.close();
      return new Map(Array.from(failures, ([uid, error]) => [asked.get(uid) as Listed, error]));
    }

    return {
      listed,
      consumes: false,
      notices,

      async storedSince(day) {
        const found = new Set(listed.length > 0 ? await reader.search({ since: day }) : []);
        return listed.filter(({ number }) => found.has(number));
      },

      async flaggedDeleted() {
        const flagged = uids.length < messages ? await reader.search({ deleted: true }) : [];
        return { items: flagged.map(describe), isAllOrNone: !reader.offers('UIDPLUS') };
      },

      async *download(items) {
        const asked = byNumber(items);
        for await (const [uid, message] of fetchMessages(reader, [...asked.keys()], {
          size: true,
          flags: true,
          internalDate: true,
        }))
          yield [asked.get(uid) as Listed, message instanceof Error ? message : mailOf(message, sizes)];
      },

      async *peek(items, lines) {
        const asked = byNumber(items);
        const wanted = { size: true, internalDate: true, source: { maxLength: PEEKED_BYTES + lines * 200 } };
        for await (const [uid, message] of reader.fetchEach([...asked.keys()], wanted)) {
          const item = asked.get(uid) as Listed;
          yield [item, message instanceof Error ? message : beginningOf(message)];
        }
      },

      async time() {
        const [uid] = reader.offers('WITHIN') ? uids : [];
        let stored: Date | string | undefined;
        for await (const [, message] of reader.fetchEach(uid ? [uid] : [], { internalDate: true }))
          if (!(message instanceof Error)) stored = message.internalDate;
        // imapflow turns this date back into an age in seconds.
        const isOlder = async (seconds: number) =>
          (await reader.search({ uid: String(uid), before: new Date(Date.now() - seconds * 1000) })).length > 0;
        return stored instanceof Date ? serverTime(stored, isOlder) : undefined;
      },

      keepAlive: reader.keepAlive,

      async finish(toDelete) {
        const doomed = byNumber(toDelete);
        const isArchiving = doomed.size > 0 && (await onlyArchives(reader, path));
        if (doomed.size > 0) await reopen();
        const failures = await reader.removeEach([...doomed.keys()]);
        if (isArchiving && failures.size < doomed.size) notices.push(ONLY_ARCHIVES);
        return goodbye(doomed, failures);
      },

      async finishByMoving(leaving, move) {
        const ids = new Map(Array.from(leaving, ([{ number }, id]) => [number, id]));
        return goodbye(byNumber([...leaving.keys()]), await moveMail(reader, path, { ...move, ids }, reopen));
      },
      abort: reader.close,
    };
  });
}
