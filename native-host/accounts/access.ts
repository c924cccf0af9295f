import { readFileSync } from 'node:fs';
import type { Credentials, Endpoint } from '../mail/endpoint.ts';
import { fromProblem, hasCode, MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import { facts } from '../store/meta.ts';
import { DAY } from '../store/sends.ts';
import { loadSettings } from '../store/settings.ts';
import { type Asker, findCredentials, type Role } from './credentials.ts';
import { loginName, type RemoteMailbox } from './mailbox.ts';

/** What a run brings to every connection that it makes. */
export interface Access extends Asker {
  signal: AbortSignal;
  /** Started by a timer or an event rather than by the user. */
  automatic?: boolean;
  caFile?: string;
  trace?(line: string): void;
}

/** Servers that automatic runs leave alone: until the user acts, or until the time that the server named. */
export const holds = facts<Problem>('hold');

export function holdKey({ protocol, server }: Pick<RemoteMailbox, 'protocol' | 'server'>): string {
  return `${protocol} ${loginName(server)}`;
}

export function endpointOf(mailbox: RemoteMailbox, credentials: Credentials | undefined, access: Access): Endpoint {
  const { host, port, tls } = mailbox.server;
  const caFile = access.caFile ?? mailbox.account?.caFile;
  return {
    host,
    port,
    tls,
    credentials,
    ca: caFile && readAuthority(caFile),
    pinned: mailbox.account?.certificates,
    timeoutMs: loadSettings().network.timeoutSeconds * 1000,
    signal: access.signal,
    trace: access.trace,
  };
}

function readAuthority(file: string): string {
  const pem = readFileSync(file, 'utf8');
  if (pem.includes('-----BEGIN CERTIFICATE-----')) return pem;
  throw new MailmarksError('usage', `${file} holds no certificate in PEM form.`);
}

export type Connect = <T>(open: (endpoint: Endpoint) => Promise<T>) => Promise<T>;

/** Opens logged-in connections to one server, and keeps a refused login from being tried over and over. */
export function connector(mailbox: RemoteMailbox, role: Role, access: Access): Connect {
  const key = holdKey(mailbox);
  let credentials: Credentials | undefined;
  return async (open) => {
    const hold = holds.get(key);
    if (hold && access.automatic && isInForce(hold)) throw fromProblem(hold);
    try {
      credentials ??= await findCredentials(mailbox, role, access);
      const connection = await open(endpointOf(mailbox, credentials, access));
      if (hold) holds.delete(key);
      return connection;
    } catch (error) {
      if (!hasCode(error, 'login-refused', 'sign-in-again')) throw error;
      const refusal = withProviderHelp(error, mailbox);
      holds.set(key, toProblem(refusal));
      throw refusal;
    }
  };
}

function isInForce({ until }: Problem): boolean {
  if (!until) return true;
  // More than a day ahead means that the clock has been set back since.
  const left = Date.parse(until) - Date.now();
  return left > 0 && left <= DAY;
}

export function withProviderHelp(error: MailmarksError, { provider }: RemoteMailbox): MailmarksError {
  if (!provider || error.code !== 'login-refused') return error;
  const advice = [provider.help.text, provider.help.url, error.advice].filter(Boolean).join(' ');
  return new MailmarksError(error.code, error.message, { advice });
}
