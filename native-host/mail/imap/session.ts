import { ImapFlow } from 'imapflow';
import { MailmarksError, messageOf } from '../../protocol/errors.ts';
import { type Endpoint, isLoopback, networkError, noTls, serverWords, silence, tlsOptions } from '../endpoint.ts';
import { commandFailure, loginFailure } from './replies.ts';

export type Session = Awaited<ReturnType<typeof openSession>>;

interface Failure {
  code?: string;
  authenticationFailed?: boolean;
  tlsFailed?: boolean;
  mailboxMissing?: boolean;
  serverResponseCode?: string;
  responseText?: string;
  /** The reply as text, or taken apart. */
  response?: string | { attributes?: { section?: { value?: string }[] }[] };
}

/** A server that answers this soon is on our own network, where its compressing would only slow a download. */
const NEARBY_MS = 4;

function translate(error: unknown, endpoint: Endpoint): MailmarksError {
  const { code = '', authenticationFailed, tlsFailed, response, ...reply } = (error ?? {}) as Failure;
  // imapflow has the code in one place or the other, depending on the command.
  const replyCode =
    typeof response === 'object' ? response.attributes?.[0]?.section?.[0]?.value : reply.serverResponseCode;
  const { responseText } = reply;
  const text = `${replyCode ? `[${replyCode}] ` : ''}${responseText}`;
  if (error instanceof MailmarksError || endpoint.signal?.aborted) return networkError(error, endpoint);
  if (authenticationFailed && responseText !== undefined) return loginFailure(text, endpoint);
  // Exchange can accept a login and then refuse what follows.
  if (authenticationFailed && typeof response === 'string') return commandFailure('a command', response, endpoint);
  if (tlsFailed && /STARTTLS/.test(messageOf(error))) return noTls(endpoint);
  if (/TIMEOUT$/.test(code)) return silence(endpoint);
  if (code === 'ETHROTTLE') return commandFailure('a command', `[THROTTLED] ${responseText}`, endpoint);
  return responseText === undefined ? networkError(error, endpoint) : commandFailure('a command', text, endpoint);
}

/** One connection of imapflow's, with its failures in our terms. Where imapflow answers one with `false`, `attempt` throws. */
export async function openSession(endpoint: Endpoint) {
  const { host, port, tls, credentials, timeoutMs, signal, trace } = endpoint;
  let lastFailure: unknown;
  /** Why the connection ended. The commands that it cuts short say only that it did. */
  let fatal: unknown;
  let quickestMs = Infinity;
  let compression: Promise<void> | undefined;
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
    // It would cost a round trip even where nothing is new. See `compress`.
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
    const start = performance.now();
    const result = await work.catch((error) => Promise.reject(explain(error)));
    quickestMs = Math.min(quickestMs, performance.now() - start);
    if (result === false || result === undefined) throw explain(lastFailure);
    return result;
  }

  await attempt(flow.connect().then(() => true)).catch((error) => {
    cut();
    throw error;
  });
  return {
    flow,
    host,
    attempt,
    explain: (error = lastFailure): MailmarksError => explain(error),
    isUsable: (): boolean => flow.usable && fatal === undefined,
    cut,

    /** Nothing, if there is no such folder. imapflow asks that after a refusal, and hides it if it gets no answer. */
    select: (path: string, readOnly: boolean) =>
      flow.mailboxOpen(path, { readOnly }).catch((error: Failure) => {
        if (error.mailboxMissing) return undefined;
        const failure = explain(error);
        throw failure.code === 'server-refused' && !flow.usable ? networkError(undefined, endpoint) : failure;
      }),

    /** RFC 4978, where it is offered. imapflow's types leave out the method that does it after connecting. */
    async compress(): Promise<void> {
      if (quickestMs >= NEARBY_MS) compression ??= (flow as ImapFlow & { compress(): Promise<void> }).compress();
      await compression;
    },

    async keepAlive(): Promise<void> {
      // No command may follow COMPRESS before it is answered.
      await compression?.catch(() => {});
      await attempt(flow.noop().then(() => true));
    },

    close(): void {
      flow.logout().catch(() => {});
      setTimeout(cut, 500).unref();
    },
  };
}
