import { setTimeout as sleep } from 'node:timers/promises';
import { connector } from '../../accounts/access.ts';
import type { RemoteMailbox } from '../../accounts/mailbox.ts';
import { append } from '../../mail/imap/append.ts';
import type { Position } from '../../mail/imap/arrivals.ts';
import { ImapClient } from '../../mail/imap/client.ts';
import { type Folder, openFirstOf, readFolderTree } from '../../mail/imap/folders.ts';
import { type KeywordTest, keywordsKeptIn } from '../../mail/imap/keywords.ts';
import type { Verdict } from '../../mail/message.ts';
import { foldersByRole } from '../../protocol/folders.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import type { Access } from '../../run/run.ts';
import { type Destination, type Outcome, outcomeOf, tooLarge } from '../destination.ts';
import { imapReader } from '../presence/imap.ts';

const THROTTLED_PAUSE_MS = 1000;

/** A server that never makes us wait is kept busy by one connection. Lanes that share a connection keep it full. */
const SHAPES = {
  streaming: { connections: 1, lanes: 3, batch: { messages: 500, bytes: 2 * MEGABYTE } },
  waiting: { connections: 4, lanes: 8, batch: { messages: 6, bytes: MEGABYTE / 2 } },
};

export async function openImap(mailbox: RemoteMailbox, access: Access): Promise<Destination> {
  const connect = connector(mailbox, 'destination', access);
  // One login comes first, so that a wrong password counts against the account only once.
  const first = await connect(ImapClient.connect);
  const tree = await readFolderTree(first);
  const { connections, ...shape } = first.capabilities.has('LITERAL+') ? SHAPES.streaming : SHAPES.waiting;
  const clients = [Promise.resolve(first)];
  const folders = new Map<string, Promise<Folder>>();
  const keywordTests = new Map<string, Promise<KeywordTest>>();
  let opening: Promise<unknown> = Promise.resolve();

  function clientFor(lane: number): Promise<ImapClient> {
    // A server may allow fewer connections than we would like.
    const client = clients[lane % connections] ?? connect(ImapClient.connect).catch(() => first);
    clients[lane % connections] = client;
    return client;
  }

  async function open(below: readonly string[]): Promise<Folder> {
    const folder = await openFirstOf(first, tree.choicesFor(mailbox.folder, below));
    tree.add(folder.path);
    if (!folders.has(folder.path)) folders.set(folder.path, Promise.resolve(folder));
    return folder;
  }

  function folderAt(below: readonly string[]): Promise<Folder> {
    const path = tree.pathOf(mailbox.folder, below);
    const folder = folders.get(path) ?? opening.then(() => open(below));
    if (!folders.has(path)) opening = folder.catch(() => {});
    folders.set(path, folder);
    return folder;
  }

  function keywordsAt({ path }: Folder): Promise<KeywordTest> {
    const test = keywordTests.get(path) ?? opening.then(() => keywordsKeptIn(first, path));
    if (!keywordTests.has(path)) opening = test.catch(() => {});
    keywordTests.set(path, test);
    return test;
  }

  return {
    ...shape,
    expect(messages) {
      for (let lane = 1; lane < Math.min(connections, messages / shape.batch.messages); lane++) void clientFor(lane);
    },
    async prepare(below, lane) {
      const [folder] = await Promise.all([folderAt(below), clientFor(lane)]);
      if (folder.throttled) await sleep(THROTTLED_PAUSE_MS);
      folder.throttled = false;
      return JSON.stringify([folder.path, folder.uidValidity, folder.uidNext] satisfies Position);
    },
    async put(messages, lane) {
      const folder = await folderAt(messages[0]?.folder ?? []);
      const limit = Math.min(folder.maxBytes, mailbox.provider?.messageBytes ?? Infinity);
      const refusals = messages.map(({ bytes }) => tooLarge(bytes, limit));
      const fitting = messages.filter((_, index) => !refusals[index]);
      const keeps = fitting.some(({ keywords }) => keywords?.length) ? await keywordsAt(folder) : undefined;
      const answers = await append(await clientFor(lane), folder, fitting, keeps);
      return refusals.map((refusal): Outcome => {
        if (refusal) return refusal;
        const answer = answers.shift() as Verdict;
        if (!('uid' in answer && answer.uid)) return outcomeOf('imap', answer);
        const place = { path: folder.path, uidValidity: folder.uidValidity, ref: answer.uid };
        return { state: 'delivered', place, lostKeywords: answer.lostKeywords };
      });
    },
    reader: imapReader(first, connect, (below, named = mailbox.folder) => tree.pathOf(named, below)),
    ownFolder: () => tree.namesOf(mailbox.folder),
    foldersByRole: async () => foldersByRole(tree.listed.filter(({ holdsMail }) => holdsMail)),
    upkeep: async () =>
      (await import('./imap-upkeep.ts')).imapUpkeep(first, (below) => tree.pathOf(mailbox.folder, below)),
    close() {
      for (const client of clients) client?.then((opened) => opened.close());
    },
  };
}
