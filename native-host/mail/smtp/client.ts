import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import XOAuth2 from 'nodemailer/lib/xoauth2';
import { type Bytes, inPieces, isAllAscii } from '../bytes.ts';
import {
  type Credentials,
  dial,
  type Endpoint,
  isLoopback,
  networkError,
  secure,
  serverWords,
  silence,
  tlsOptions,
} from '../endpoint.ts';
import { withWholeLineEnds } from '../line-ends.ts';
import type { Verdict } from '../message.ts';
import { refusalOf, smtpError } from './replies.ts';

/** RFC 5321 §4.5.3.2.6 allows ten minutes for the reply to the final dot: twenty of our usual 30 seconds. */
const FINAL_DOT_PATIENCE = 20;

export interface SmtpClient {
  readonly isOpen: boolean;
  readonly offersLogin: boolean;
  /** Throws where the server could not take it for a reason other than the message itself. */
  send(envelope: { from: string; to: string }, bytes: Bytes): Promise<Verdict>;
  close(): void;
}

/** Connects, secures the connection and logs in. */
export async function connectSmtp(endpoint: Endpoint): Promise<SmtpClient> {
  const raw = await dial(endpoint);
  const socket = endpoint.tls ? await secure(raw, endpoint) : raw;
  const connection = await createConnection(socket, endpoint);
  let failPending: ((error: unknown) => void) | undefined;
  let timer: NodeJS.Timeout | undefined;
  let isOpen = true;

  function drop(error?: unknown): void {
    isOpen = false;
    failPending?.(error);
    connection.close();
    raw.destroy();
  }
  function allow(timeoutMs: number): void {
    clearTimeout(timer);
    if (failPending) timer = setTimeout(() => drop(silence({ ...endpoint, timeoutMs })), timeoutMs);
  }
  function step(start: (done: (error?: unknown) => void) => void): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      failPending = (error) => reject(error ?? networkError(undefined, endpoint));
      allow(endpoint.timeoutMs);
      start((error) => (error ? reject(error) : resolve()));
    }).finally(() => {
      failPending = undefined;
      clearTimeout(timer);
    });
  }
  // nodemailer can say "end" just before it says why.
  connection.on('error', drop).on('end', () => setImmediate(drop));

  try {
    await step((done) => connection.connect(done));
    const { credentials } = endpoint;
    if (credentials) await step((done) => connection.login(authentication(credentials), done));
  } catch (error) {
    drop();
    throw smtpError(error, endpoint);
  }

  return {
    get isOpen() {
      return isOpen;
    },
    offersLogin: connection.allowsAuth,
    async send(envelope, bytes) {
      function* pieces(): Generator<Buffer> {
        for (const piece of withWholeLineEnds(inPieces(bytes))) {
          // Any of them may be the last.
          allow(endpoint.timeoutMs * FINAL_DOT_PATIENCE);
          yield piece;
        }
      }
      const body = Readable.from(pieces());
      try {
        await step((done) =>
          connection.send({ ...envelope, size: bytes.length, use8BitMime: !isAllAscii(bytes) }, body, done),
        );
        return { accepted: true };
      } catch (error) {
        const reason = refusalOf(error, endpoint);
        if (reason === undefined) {
          drop();
          throw smtpError(error, endpoint);
        }
        await step((done) => connection.reset(done)).catch(drop);
        return { accepted: false, reason };
      }
    },
    close() {
      if (isOpen && !failPending) connection.quit();
      else drop();
      isOpen = false;
      setTimeout(drop, 200).unref();
    },
  };
}

async function createConnection(socket: Socket, endpoint: Endpoint): Promise<SMTPConnection> {
  const { host, port, tls, trace } = endpoint;
  const log = (entry: { tnx?: string }, text: string): void => {
    if (entry.tnx === 'client' || entry.tnx === 'server') {
      trace?.(
        `${entry.tnx === 'client' ? 'C' : 'S'}: ${serverWords(text.replace(/^(AUTH \S+) .*/, '$1 (hidden)'), endpoint)}`,
      );
    }
  };
  return new SMTPConnection({
    host,
    port,
    connection: socket,
    secure: tls,
    secured: tls,
    requireTLS: !tls && !isLoopback(host),
    tls: await tlsOptions(endpoint),
    // Our own timer comes first.
    connectionTimeout: endpoint.timeoutMs * 2,
    greetingTimeout: endpoint.timeoutMs * 2,
    socketTimeout: endpoint.timeoutMs * FINAL_DOT_PATIENCE * 2,
    ...(trace && {
      transactionLog: true,
      logger: { trace: log, debug: log, info: log, warn: log, error: log, fatal: log },
    }),
  });
}

function authentication(credentials: Credentials): SMTPConnection.AuthenticationType {
  const { user } = credentials;
  if ('password' in credentials) return { user, pass: credentials.password };
  return { type: 'OAUTH2', method: 'XOAUTH2', user, oauth2: new XOAuth2({ user, accessToken: credentials.token }) };
}
