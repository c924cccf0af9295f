import { X509Certificate } from 'node:crypto';
import { isIP, type Socket, connect as tcpConnect } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { MailmarksError, messageOf, systemCodeOf } from '../protocol/errors.ts';

export type Credentials = { user: string; password: string } | { user: string; token: string };

/** Everything needed to reach one mail server. */
export interface Endpoint {
  host: string;
  port: number;
  /** TLS from the first byte. Otherwise STARTTLS, which only a loopback server may leave out. */
  tls: boolean;
  credentials?: Credentials;
  /** A certificate authority to trust beside the usual ones, as PEM. */
  ca?: string;
  /** Certificates to trust as they are, whatever their issuer and name, as PEM. */
  pinned?: string[];
  /** How long the server may stay silent. */
  timeoutMs: number;
  /** Cuts the connection. */
  signal?: AbortSignal;
  /** Gets each command and reply, without secrets or message bodies. */
  trace?(line: string): void;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

export async function tlsOptions({ host, ca, pinned = [] }: Endpoint): Promise<ConnectionOptions> {
  // `rejectUnauthorized` is spelled out so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
  const options = { host, rejectUnauthorized: true, ...(!isIP(host) && { servername: host }) };
  if (!ca && pinned.length === 0) return options;
  const { checkServerIdentity, rootCertificates } = await import('node:tls');
  const fingerprints = pinned.map((pem) => new X509Certificate(pem).fingerprint256);
  return {
    ...options,
    ca: [...rootCertificates, ...(ca ? [ca] : []), ...pinned],
    allowPartialTrustChain: pinned.length > 0,
    checkServerIdentity: (name, certificate) =>
      fingerprints.includes(certificate.fingerprint256) ? undefined : checkServerIdentity(name, certificate),
  };
}

/** Opens the TCP connection, with no TLS yet. */
export function dial(endpoint: Endpoint): Promise<Socket> {
  endpoint.signal?.throwIfAborted();
  const socket = tcpConnect({ host: endpoint.host, port: endpoint.port, noDelay: true });
  const cut = (): void => void socket.destroy(endpoint.signal?.reason);
  endpoint.signal?.addEventListener('abort', cut);
  socket.once('close', () => endpoint.signal?.removeEventListener('abort', cut));
  return whenReady(socket, 'connect', endpoint);
}

export async function secure(socket: Socket, endpoint: Endpoint, options?: ConnectionOptions): Promise<Socket> {
  const { connect } = await import('node:tls');
  return whenReady(connect({ socket, ...(options ?? (await tlsOptions(endpoint))) }), 'secureConnect', endpoint);
}

function whenReady(socket: Socket, event: string, endpoint: Endpoint): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => socket.destroy(silence(endpoint)), endpoint.timeoutMs);
    const fail = (error?: unknown): void => {
      clearTimeout(timer);
      reject(networkError(error, endpoint));
    };
    socket.on('error', fail).once('close', () => fail());
    socket.once(event, () => {
      clearTimeout(timer);
      resolve(socket);
    });
  });
}

export function silence({ host, timeoutMs }: Endpoint): MailmarksError {
  return new MailmarksError('timeout', `${host} did not answer within ${timeoutMs / 1000} seconds.`);
}

export function noTls({ host }: Endpoint): MailmarksError {
  return new MailmarksError('tls-missing', `${host} does not offer an encrypted connection.`);
}

export function loginRefused({ host }: Endpoint, reply: string): MailmarksError {
  return new MailmarksError('login-refused', `${host} refused the login: ${reply}`);
}

const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_|EHOST|ENET|EADDRNOTAVAIL|ETIMEDOUT)/;

/** Says in our terms why a socket failed. Without an error, it simply closed. */
export function networkError(cause: unknown, endpoint: Endpoint): MailmarksError {
  const { host, port, signal } = endpoint;
  if (signal?.aborted && signal.reason instanceof MailmarksError) return signal.reason;
  if (cause instanceof MailmarksError) return cause;
  const code = systemCodeOf(cause);
  const text = cause ? messageOf(cause) : '';
  if (UNREACHABLE.test(code))
    return new MailmarksError('offline', `${host}:${port} cannot be reached (${code}).`, { cause });
  if (/cert/i.test(code + text)) {
    // Newer Nodes add advice about a flag of their own, which our users have no place to give.
    const reason = text.replace(/;[^;]*--use-system-ca.*/, '');
    return new MailmarksError(
      'bad-certificate',
      `The certificate of ${host} is not trusted (${reason}). No password was sent.`,
      { cause },
    );
  }
  if (/^ERR_SSL_(WRONG_VERSION|PACKET_LENGTH|UNSUPPORTED_PROTOCOL)/.test(code)) return noTls(endpoint);
  return new MailmarksError('connection-lost', `The connection to ${host} was lost.`, { cause });
}

/** A server's words, fit to store and show: one short line that does not echo the secret back. */
export function serverWords(reply: string, { credentials }: Endpoint): string {
  let words = reply;
  for (const secret of credentials ? secretForms(credentials) : []) words = words.replaceAll(secret, '(hidden)');
  return words
    .replace(/\p{Cc}+/gu, ' ')
    .trim()
    .slice(0, 500);
}

function secretForms(credentials: Credentials): string[] {
  const secret = 'token' in credentials ? credentials.token : credentials.password;
  // Hiding a very short password would garble the reply, and give the password away in doing so.
  return [sasl(credentials).response, ...(secret.length < 5 ? [] : [secret, Buffer.from(secret).toString('base64')])];
}

/** RFC 4616, and Google's XOAUTH2. */
export function sasl(credentials: Credentials): { mechanism: 'PLAIN' | 'XOAUTH2'; response: string } {
  const { user } = credentials;
  const [mechanism, text] =
    'token' in credentials
      ? (['XOAUTH2', `user=${user}\x01auth=Bearer ${credentials.token}\x01\x01`] as const)
      : (['PLAIN', `\0${user}\0${credentials.password}`] as const);
  return { mechanism, response: Buffer.from(text).toString('base64') };
}
