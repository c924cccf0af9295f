import {
  type FetchMessageObject,
  type FetchQueryObject,
  ImapFlow,
  type ListResponse,
  type SearchObject,
} from 'imapflow';
import { MailmarksError, messageOf } from '../../protocol/errors.ts';
import { type Endpoint, isLoopback, networkError, noTls, serverWords, silence, tlsOptions } from '../endpoint.ts';
import { folderPath } from './folder-names.ts';
import { type FolderTree, folderTree } from './folder-tree.ts';
import { commandFailure, loginFailure } from './replies.ts';

export interface FolderState {
  uidValidity: number;
  uidNext: number;
  messages: number;
}

export type ImapReader = Awaited<ReturnType<typeof connectReader>>;

interface Failure {
  code?: string;
  authenticationFailed?: boolean;
  tlsFailed?: boolean;
  mailboxMissing?: boolean;
  serverResponseCode?: string;
  responseText?: string;
}

/** Keeps a command short enough for every server, and within Yahoo's thousand messages. */
const UIDS_PER_COMMAND = 500;

function translate(error: unknown, endpoint: Endpoint): MailmarksError {
  const { code = '', authenticationFailed, tlsFailed, serverResponseCode, responseText } = (error ?? {}) as Failure;
  const text = `${serverResponseCode ? `[${serverResponseCode}] ` : ''}${responseText}`;
  if (error instanceof MailmarksError || endpoint.signal?.aborted) return networkError(error, endpoint);
  if (authenticationFailed && responseText !== undefined) return loginFailure(text, endpoint);
  if (tlsFailed && /STARTTLS/.test(messageOf(error))) return noTls(endpoint);
  if (/TIMEOUT$/.test(code)) return silence(endpoint);
  if (code === 'ETHROTTLE') return commandFailure('a command', `[THROTTLED] ${responseText}`, endpoint);
  return responseText === undefined ? networkError(error, endpoint) : commandFailure('a command', text, endpoint);
}

function* uidSets(uids: readonly number[]): Generator<string> {
  for (let at = 0; at < uids.length; at += UIDS_PER_COMMAND) yield uids.slice(at, at + UIDS_PER_COMMAND).join();
}

/** Reading IMAP, by way of imapflow. Where that answers a failure with `false`, this throws. Nothing is marked read. */
export async function connectReader(endpoint: Endpoint) {
  const { host, port, tls, credentials, timeoutMs, signal, trace } = endpoint;
  let lastFailure: unknown;
  /** Why the connection ended. The commands that it cuts short say only that it did. */
  let fatal: unknown;
  const explain = (error: unknown): MailmarksError => translate(fatal ?? error, endpoint);

  function log({ src, msg = '', err }: { src?: string; msg?: string; err?: unknown }): void {
    lastFailure = err ?? lastFailure;
    if (src !== 'c' && src !== 's') return;
    const line = msg
      .replace(/^(\S+ (?:LOGIN|AUTHENTICATE \S+)) .*/s, '$1 (hidden)')
      .replace(/(BODY\[.*?\]).*/s, '$1 (hidden)');
    trace?.(`${src.toUpperCase()}: ${serverWords(line, endpoint)}`);
  }

  signal?.throwIfAborted();
  const flow = new ImapFlow({
    host,
    port,
    secure: tls,
    ...(!tls && !isLoopback(host) && { doSTARTTLS: true }),
    tls: await tlsOptions(endpoint),
    auth:
      credentials &&
      ('token' in credentials
        ? { user: credentials.user, accessToken: credentials.token }
        : { user: credentials.user, pass: credentials.password }),
    clientInfo: { name: 'Mailmarks', version: false, vendor: false, 'support-url': false },
    logger: { debug: trace ? log : () => {}, info() {}, warn: log, error: log },
    disableAutoIdle: true,
    disableCompression: true,
    disableBinary: true,
    connectionTimeout: timeoutMs,
    greetingTimeout: timeoutMs,
    socketTimeout: timeoutMs,
  });
  const cut = (): void => flow.close();
  signal?.addEventListener('abort', cut);
  flow
    .on('error', (error) => {
      fatal ??= error;
    })
    .on('close', () => signal?.removeEventListener('abort', cut));

  async function attempt<T>(work: Promise<T | false | undefined>): Promise<T> {
    const result = await work.catch((error) => Promise.reject(explain(error)));
    if (result === false || result === undefined) throw explain(lastFailure);
    return result;
  }

  await attempt(flow.connect().then(() => true)).catch((error) => {
    cut();
    throw error;
  });
  const search = (query: SearchObject): Promise<number[]> => attempt(flow.search(query, { uid: true }));

  const layout = { prefix: flow.namespace?.prefix ?? '', separator: flow.namespace?.delimiter ?? '' };
  let tree: FolderTree | undefined;
  const expungesSingly = flow.capabilities.has('UIDPLUS');

  /** Without UIDPLUS an expunge takes every message marked deleted. So if others are, ours are only marked too. */
  async function remove(uids: readonly number[]): Promise<void> {
    const ours = new Set(uids);
    const mayExpunge = expungesSingly || (await search({ deleted: true })).every((uid) => ours.has(uid));
    for (const set of uidSets(uids)) {
      await attempt(
        mayExpunge ? flow.messageDelete(set, { uid: true }) : flow.messageFlagsAdd(set, ['\\Deleted'], { uid: true }),
      );
    }
  }

  return {
    search,
    remove,
    expungesSingly,

    /** After `folders`, this goes by what is there, as delivery does. */
    pathOf: (named: readonly string[], below?: readonly string[]): string =>
      tree?.pathOf(named, below) ?? folderPath(layout, named, below),

    /** Every folder that can hold mail, with its role, such as `\Sent`, where it has one. */
    async folders(): Promise<({ path: string; role?: string; isGuess: boolean } & Partial<FolderState>)[]> {
      const listed = await attempt(flow.list({ statusQuery: { uidNext: true, uidValidity: true, messages: true } }));
      const holdsMail = ({ flags }: ListResponse): boolean => !flags.has('\\Noselect') && !flags.has('\\NonExistent');
      tree = folderTree(
        layout,
        listed.map((folder) => ({ path: folder.path, holdsMail: holdsMail(folder) })),
      );
      return listed.filter(holdsMail).map(({ path, specialUse, specialUseSource, status }) => ({
        path,
        role: specialUse,
        isGuess: specialUseSource !== 'extension',
        messages: status?.messages,
        uidNext: status?.uidNext,
        uidValidity: Number(status?.uidValidity),
      }));
    },

    /** Nothing, if there is no such folder. */
    async open(path: string, access: 'read' | 'write' = 'read'): Promise<FolderState | undefined> {
      try {
        const { uidValidity, uidNext, exists } = await flow.mailboxOpen(path, { readOnly: access === 'read' });
        return { uidValidity: Number(uidValidity), uidNext, messages: exists };
      } catch (error) {
        if ((error as Failure).mailboxMissing) return undefined;
        throw explain(error);
      }
    },

    async *fetch(uids: readonly number[], query: FetchQueryObject): AsyncGenerator<FetchMessageObject> {
      try {
        for (const set of uidSets(uids)) {
          yield* flow.fetch(set, { ...query, uid: true }, { uid: true });
          if (!flow.usable) throw lastFailure;
        }
      } catch (error) {
        throw explain(error);
      }
    },

    keepAlive: () => attempt(flow.noop().then(() => true)),
    create: (path: string) => attempt(flow.mailboxCreate(path)),

    async move(uids: readonly number[], path: string): Promise<void> {
      const method = flow.capabilities.has('MOVE') ? 'messageMove' : 'messageCopy';
      for (const set of uidSets(uids)) await attempt(flow[method](set, path, { uid: true }));
      if (method === 'messageCopy') await remove(uids);
    },

    /** Idles in the open folder until mail arrives or the connection ends. */
    waitForMail(): Promise<void> {
      return new Promise((resolve) => {
        flow.once('exists', () => resolve()).once('close', resolve);
        flow.idle().catch(cut);
      });
    },

    close(): void {
      flow.logout().catch(() => {});
      setTimeout(cut, 500).unref();
    },
  };
}
