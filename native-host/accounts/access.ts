import { readFileSync } from 'node:fs';
import type { Credentials, Endpoint } from '../mail/endpoint.ts';
import { fromProblem, hasCode, hasTrait, MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import { DAY } from '../protocol/limits.ts';
import type { Account } from '../protocol/settings.ts';
import type { Access } from '../run/run.ts';
import { facts } from '../store/core/facts.ts';
import { loadSettings } from '../store/core/settings.ts';
import { withLoginAdvice } from './advice.ts';
import { findCredentials, type Role } from './credentials.ts';
import { plainAddress } from './gmail.ts';
import { loginName, type NetworkMailbox, routesOf } from './mailbox.ts';
import { dropAccessToken } from './oauth/grants.ts';

/** Servers that automatic runs leave alone: until the user acts, or until the time that the server named. */
export const holds = facts('hold');

export function holdKey({ protocol, server }: Pick<NetworkMailbox, 'protocol' | 'server'>): string {
  return `${protocol} ${loginName(server)}`;
}

/** The user has done something about this account, so all its servers may be tried again. */
export function releaseHolds(account: Account): void {
  for (const route of routesOf(account)) holds.delete(holdKey(route));
  for (const [key] of holds.entries()) if (key.startsWith(`gmail ${plainAddress(account.address)}@`)) holds.delete(key);
}

export function endpointOf(mailbox: NetworkMailbox, credentials: Credentials | undefined, access: Access): Endpoint {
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

export function readAuthority(file: string): string {
  const pem = readFileSync(file, 'utf8');
  if (pem.includes('-----BEGIN CERTIFICATE-----')) return pem;
  throw new MailmarksError('usage', `${file} holds no certificate in PEM form.`);
}

export type Connect = <T>(open: (endpoint: Endpoint) => Promise<T>) => Promise<T>;

/** Opens logged-in connections to one server, and keeps a refused login from being tried over and over. */
export function connector(mailbox: NetworkMailbox, role: Role, access: Access): Connect {
  const key = holdKey(mailbox);
  const { account } = mailbox;
  let credentials: Credentials | undefined;

  const logIn: Connect = async (open) => {
    // A password is looked up once. A token can run out while a job lasts.
    if (!credentials || 'token' in credentials) credentials = await findCredentials(mailbox, role, access);
    return open(endpointOf(mailbox, credentials, access));
  };

  return async (open) => {
    const hold = holds.get(key);
    if (hold && access.automatic && isInForce(hold)) throw fromProblem(hold);
    try {
      const connection = await logIn(open).catch((error) => {
        if (hasCode(error, 'login-refused') && account?.oauth && dropAccessToken(account)) return logIn(open);
        throw error;
      });
      if (hold) holds.delete(key);
      return connection;
    } catch (error) {
      if (!hasTrait(error, 'refusesLogin')) throw error;
      const refusal = withLoginAdvice(error, mailbox);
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
