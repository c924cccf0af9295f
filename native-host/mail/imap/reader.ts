import type { FetchMessageObject, FetchQueryObject, ListResponse, SearchObject } from 'imapflow';
import { isAboutOneItem, MailmarksError } from '../../protocol/errors.ts';
import type { Endpoint } from '../endpoint.ts';
import { isolateFailures, MOST_IN_A_ROW, mayBeOneMessage } from '../isolate-failures.ts';
import { expunge, fetch, search, uidGroups } from './commands.ts';
import { folderPath } from './folder-names.ts';
import { type FolderTree, folderTree } from './folder-tree.ts';
import { hiddenMail } from './hidden-mail.ts';
import { openSession, type Session } from './session.ts';

export interface FolderState {
  uidValidity: number;
  uidNext: number;
  messages: number;
}

/** The messages that a command failed for, by UID. */
export type Failures = Map<number, MailmarksError>;

export type ImapReader = Awaited<ReturnType<typeof openReader>>;

type Access = 'read' | 'write';
type Transfer = 'messageMove' | 'messageCopy';

/** Reading IMAP. Nothing is marked read. It connects again where one message may have cost it the connection. */
export async function openReader(connect: (open: (endpoint: Endpoint) => Promise<Session>) => Promise<Session>) {
  let session = await connect(openSession);
  let opened: { path: string; access: Access; uidValidity: number } | undefined;
  let tree: FolderTree | undefined;
  const layout = { prefix: session.flow.namespace?.prefix ?? '', separator: session.flow.namespace?.delimiter ?? '' };
  const offers = (name: string): boolean => session.flow.capabilities.has(name);

  /** Nothing, if there is no such folder. */
  async function open(path: string, access: Access = 'read'): Promise<FolderState | undefined> {
    const { flow, attempt } = session;
    opened = undefined;
    const state = await session.select(path, access === 'read');
    if (!state) return undefined;
    opened = { path, access, uidValidity: Number(state.uidValidity) };
    // RFC 3501 §6.3.1: UIDNEXT may be left out, as Courier does.
    const last = state.uidNext || state.exists === 0 ? 0 : (await attempt(flow.fetchOne('*', { uid: true }))).uid;
    return { uidValidity: opened.uidValidity, uidNext: state.uidNext || last + 1, messages: state.exists };
  }

  async function recover(): Promise<void> {
    if (session.isUsable()) return;
    session.cut();
    session = await connect(openSession);
    const before = opened;
    if (before && !Object.is((await open(before.path, before.access))?.uidValidity, before.uidValidity))
      throw new MailmarksError('server-busy', `"${before.path}" was renumbered while it was being read.`);
  }

  /** Like `search`, among these UIDs or this range. A server may have to read each message for it, and fail at one. */
  async function searchEach(
    among: string | readonly number[],
    query: SearchObject,
  ): Promise<{ found: number[]; failures: Failures }> {
    const [found, failures]: [number[], Failures] = [[], new Map()];
    try {
      if (typeof among === 'string') return { found: await search(session, { ...query, uid: among }), failures };
    } catch (error) {
      if (!mayBeOneMessage(error)) throw error;
      await recover();
    }
    async function* ask(uids: readonly number[]): AsyncGenerator<[number, boolean]> {
      for (const group of uidGroups(session, uids)) {
        const matches = new Set(await search(session, { ...query, uid: group.join() }));
        for (const uid of group) yield [uid, matches.has(uid)];
      }
    }
    const uids = typeof among === 'string' ? await search(session, { uid: among, deleted: query.deleted }) : among;
    for await (const [uid, answer] of isolateFailures(uids, ask, recover)) {
      if (answer instanceof Error) failures.set(uid, answer);
      else if (answer) found.push(uid);
    }
    return { found, failures };
  }

  async function removeEach(uids: readonly number[]): Promise<Failures> {
    const [ours, failures]: [Set<number>, Failures] = [new Set(uids), new Map()];
    async function* ask(group: readonly number[]): AsyncGenerator<[number, undefined]> {
      for await (const uid of expunge(session, group, ours)) yield [uid, undefined];
    }
    for await (const [uid, failure] of isolateFailures(uids, ask, recover)) if (failure) failures.set(uid, failure);
    return failures;
  }

  async function remove(uids: readonly number[]): Promise<void> {
    for (const failure of (await removeEach(uids)).values()) throw failure;
  }

  async function transfer(method: Transfer, uids: readonly number[], path: string): Promise<void> {
    for (const group of uidGroups(session, uids))
      await session.attempt(session.flow[method](group.join(), path, { uid: true }));
  }

  /** Gives those that the server refuses. A lost connection is thrown, since another try could copy twice. */
  async function transferEach(method: Transfer, uids: readonly number[], path: string): Promise<Failures> {
    const failures: Failures = new Map();
    async function ask(group: readonly number[]): Promise<void> {
      try {
        await transfer(method, group, path);
      } catch (error) {
        if (!isAboutOneItem(error) || error.until) throw error;
        const half = Math.ceil(group.length / 2);
        if (group.length === 1 || failures.size >= MOST_IN_A_ROW) for (const uid of group) failures.set(uid, error);
        else for (const part of [group.slice(0, half), group.slice(half)]) await ask(part);
      }
    }
    for (const group of uidGroups(session, uids)) await ask(group);
    return failures;
  }

  return {
    open,
    transferEach,
    offers,
    searchEach,
    remove,
    removeEach,
    search: (query: SearchObject): Promise<number[]> => search(session, query),
    fetch: (uids: readonly number[], query: FetchQueryObject) => fetch(session, uids, query),

    /** The UIDs from this one on, without what is flagged deleted. */
    async uidsFrom(first: number): Promise<number[]> {
      // RFC 3501 §6.4.8: a range up to * holds the last message, whatever its UID.
      return (await search(session, { uid: `${first}:*`, deleted: false })).filter((uid) => uid >= first);
    },

    /** Like `fetch`, but each comes exactly once, and one that fails comes as an error. */
    fetchEach(uids: readonly number[], query: FetchQueryObject) {
      async function* ask(group: readonly number[]): AsyncGenerator<[number, FetchMessageObject]> {
        // A change of flags comes as a FETCH too, and a server can give NIL for what it cannot read.
        for await (const message of fetch(session, group, query))
          if ((!query.source || message.source) && (!query.headers || message.headers)) yield [message.uid, message];
      }
      return isolateFailures(uids, ask, recover);
    },

    /** After `folders`, this goes by what is there, as delivery does. */
    pathOf: (named: readonly string[], below?: readonly string[]): string =>
      tree?.pathOf(named, below) ?? folderPath(layout, named, below),

    /** Every folder that can hold mail. */
    async folders({
      withState = true,
    } = {}): Promise<({ path: string; names: string[]; attributes: string } & Partial<FolderState>)[]> {
      const statusQuery = withState ? { uidNext: true, uidValidity: true, messages: true } : undefined;
      const listed = await session.attempt(session.flow.list({ statusQuery }));
      const holdsMail = ({ flags }: ListResponse): boolean => !flags.has('\\Noselect') && !flags.has('\\NonExistent');
      tree = folderTree(
        layout,
        listed.map((folder) => ({ path: folder.path, holdsMail: holdsMail(folder) })),
      );
      return listed.filter(holdsMail).map(({ path, delimiter, flags, status }) => ({
        path,
        names: delimiter ? path.split(delimiter) : [path],
        attributes: [...flags].join(' '),
        messages: status?.messages,
        uidNext: status?.uidNext,
        uidValidity: Number(status?.uidValidity),
      }));
    },

    hiddenMail: (path: string, messages: number): string[] =>
      hiddenMail(session.host, new Set(session.flow.capabilities.keys()), path, messages),

    keepAlive: () => session.keepAlive(),
    create: (path: string) => session.attempt(session.flow.mailboxCreate(path)),
    copy: (uids: readonly number[], path: string) => transfer('messageCopy', uids, path),

    async move(uids: readonly number[], path: string): Promise<void> {
      await transfer(offers('MOVE') ? 'messageMove' : 'messageCopy', uids, path);
      if (!offers('MOVE')) await remove(uids);
    },

    /** Idles in the open folder until mail arrives or the connection ends. */
    waitForMail(): Promise<void> {
      const { flow, cut } = session;
      return new Promise((resolve) => {
        flow.once('exists', () => resolve()).once('close', resolve);
        flow.idle().catch(cut);
      });
    },

    close: (): void => session.close(),
  };
}
