import type { Connect } from '../../accounts/access.ts';
import { type Position, removeRepeats } from '../../mail/imap/arrivals.ts';
import type { ImapClient } from '../../mail/imap/client.ts';
import {
  examine,
  type Figures,
  fetchHeaders,
  fetchSizes,
  figuresOf,
  listFolders,
  searchUids,
  storedAt,
} from '../../mail/imap/contents.ts';
import { download } from '../../mail/imap/download.ts';
import { encodeFolderName } from '../../mail/imap/folder-names.ts';
import { UIDS_PER_SEARCH } from '../../mail/imap/limits.ts';
import { serverTime } from '../../mail/imap/server-time.ts';
import { toCrlf } from '../../mail/line-ends.ts';
import { MailmarksError } from '../../protocol/errors.ts';
import { roleFinder } from '../../protocol/folders.ts';
import { groupBy, inGroups } from '../../run/groups.ts';
import type { Copy, IndexedMessage } from '../../store/mail/mailbox-index.ts';
import { indexed, type MailboxReader, untilStill } from './reader.ts';

/** A busy inbox may never stand still. */
const MOST_WAITS = 30;

/** The earliest position in each folder. Across a change of UIDVALIDITY, that is the folder's beginning. */
function earliest(positions: readonly string[]): Position[] {
  const byPath = new Map<string, Position>();
  // Those that Gmail's API noted mean nothing here.
  const own = positions.filter((position) => position.startsWith('['));
  for (const [path, uidValidity, uidNext] of own.map((position): Position => JSON.parse(position))) {
    const [, validity = uidValidity, next = uidNext] = byPath.get(path) ?? [];
    byPath.set(path, [path, uidValidity, validity === uidValidity ? Math.min(next, uidNext) : 1]);
  }
  return [...byPath.values()];
}

export function imapReader(client: ImapClient, connect: Connect, pathOf: MailboxReader['pathOf']): MailboxReader {
  const spellings = new Map<string, string>();
  let lastFigures = new Map<string, Figures>();
  let isInFolder = false;

  function refused(what: string): never {
    throw new MailmarksError('server-refused', `${client.connection.endpoint.host} would not ${what}.`);
  }

  const spellingOf = (path: string): string => spellings.get(path) ?? encodeFolderName(path);

  /** Under another UIDVALIDITY its number is another message's. */
  async function openFolderOf({ path, uidValidity }: Copy): Promise<boolean> {
    const now = await examine(client, spellingOf(path));
    isInFolder = now !== undefined;
    return now?.uidValidity === uidValidity;
  }

  function leave(): void {
    // RFC 3501 §6.4.2: this expunges nothing in a folder that was only examined.
    if (isInFolder) client.command(['CLOSE']).catch(() => {});
    isInFolder = false;
  }

  return {
    pathOf,
    leave,

    async folders() {
      const listed = (await listFolders(client)) ?? refused('list its folders');
      for (const { path, spelling } of listed) spellings.set(path, spelling);
      const figures = await figuresOf(
        client,
        listed.map(({ spelling }) => spelling),
      );
      lastFigures = figures;
      const roleOf = roleFinder(listed);
      return listed.flatMap((folder) => {
        const own = figures.get(folder.spelling);
        return own ? { ...own, path: folder.path, role: roleOf(folder) } : [];
      });
    },

    async list(path, before) {
      const spelling = spellingOf(path);
      const now = await examine(client, spelling);
      isInFolder = now !== undefined;
      if (!now) return undefined;
      // Courier gives UIDNEXT only in STATUS. Without it, every look would list the whole folder again.
      const status = lastFigures.get(spelling);
      if (status?.uidValidity === now.uidValidity) now.uidNext ||= status.uidNext;
      const search = async (criteria: string) => (await searchUids(client, criteria)) ?? refused(`search "${path}"`);
      const since = async (from: number): Promise<number[]> =>
        // `n:*` always takes in the last message, even if that is before n.
        (await search(`UID ${from}:*`)).filter((uid) => uid >= from && uid < (now.uidNext || Infinity));
      if (now.messages === 0) return { ...now, from: 1, refs: [], deleted: [] };
      const deleted = await search('DELETED');
      if (before?.uidValidity === now.uidValidity && before.uidNext > 1) {
        const refs = before.uidNext === now.uidNext ? [] : await since(before.uidNext);
        // If the count adds up, nothing older has left.
        if (before.messages + refs.length === now.messages) return { ...now, from: before.uidNext, refs, deleted };
      }
      const refs = await since(1);
      return { ...now, messages: refs.length, from: 1, refs, deleted };
    },

    async narrow(refs, texts) {
      const anyOf = texts.map((text) => `BODY "${text}"`).reduce((a, b) => `OR ${a} ${b}`);
      const found = new Set<unknown>();
      for (const step of inGroups(refs.map(Number), UIDS_PER_SEARCH)) {
        const range = `${Math.min(...step)}:${Math.max(...step)}`;
        for (const uid of (await searchUids(client, `UID ${range} ${anyOf}`)) ?? step) found.add(uid);
      }
      return refs.filter((ref) => found.has(ref));
    },

    async read(refs) {
      const messages: IndexedMessage[] = [];
      await fetchHeaders(client, refs.map(Number), (uid, header) => messages.push(indexed(uid, toCrlf(header))));
      return messages;
    },

    async measure(held) {
      const wanted = held().map(({ path, refs }) => ({ spelling: spellingOf(path), uids: refs.map(Number) }));
      const sizes = await fetchSizes(client, wanted);
      isInFolder = wanted.length > 0;
      leave();
      return ({ path, ref }) => {
        const size = sizes.get(spellingOf(path))?.get(Number(ref));
        return size === undefined ? undefined : { size };
      };
    },

    async *download(wanted) {
      const [first] = wanted;
      try {
        if (!first || !(await openFolderOf(first.copy))) return;
        const [spelling, byUid] = [spellingOf(first.copy.path), groupBy(wanted, ({ copy }) => Number(copy.ref))];
        const sizes = (await fetchSizes(client, [{ spelling, uids: [...byUid.keys()] }])).get(spelling);
        const items = [...byUid.keys()].sort((a, b) => a - b).map((uid) => ({ uid, size: sizes?.get(uid) }));
        for await (const [{ uid, size }, { bytes, endsLine }] of download(client, items))
          for (const each of byUid.get(uid) ?? [])
            yield [each, { bytes, size: size ?? bytes.length, isBroken: endsLine === false }];
      } finally {
        leave();
      }
    },

    async time(copy) {
      if (!client.capabilities.has('WITHIN')) return undefined;
      try {
        const stored = (await openFolderOf(copy)) ? await storedAt(client, Number(copy.ref)) : undefined;
        const isOlder = async (seconds: number) =>
          (await searchUids(client, `UID ${copy.ref} OLDER ${seconds}`))?.includes(Number(copy.ref));
        return stored && (await serverTime(stored, isOlder));
      } finally {
        leave();
      }
    },

    waitUntilStill(positions) {
      const folders = earliest(positions).map(([path]) => encodeFolderName(path));
      return untilStill(async () => JSON.stringify([...(await figuresOf(client, folders))].sort()), MOST_WAITS);
    },

    async removeRepeats(positions, ids) {
      // This is needed only after an interruption, so its client is loaded only then.
      const reader = await (await import('../../mail/imap/reader.ts')).openReader(connect);
      try {
        for (const position of earliest(positions)) await removeRepeats(reader, position, ids);
      } finally {
        reader.close();
      }
    },
  };
}
