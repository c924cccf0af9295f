import { endpointOf, holdKey, holds } from '../../accounts/access.ts';
import { withLoginAdvice } from '../../accounts/advice.ts';
import { findCredentials } from '../../accounts/credentials.ts';
import { findAccount, type RemoteMailbox, routesOf } from '../../accounts/mailbox.ts';
import type { Protocol } from '../../accounts/providers.ts';
import type { Endpoint } from '../../mail/endpoint.ts';
import { commandFailure } from '../../mail/imap/replies.ts';
import { MailmarksError, type Problem, toProblem } from '../../protocol/errors.ts';
import type { Access } from '../../run/run.ts';
import { loadSettings } from '../../store/core/settings.ts';

export interface RouteTest {
  protocol: Protocol;
  server: string;
  problem?: Problem;
  /** The account works without it. */
  isSpare?: boolean;
}

/** One that has not been saved yet. */
export type Secret = { password: string } | { token: string };

const LOG_IN: Record<Protocol, (endpoint: Endpoint) => Promise<void>> = {
  smtp: async (endpoint) => (await (await import('../../mail/smtp/client.ts')).connectSmtp(endpoint)).close(),
  async imap(endpoint) {
    const client = await (await import('../../mail/imap/client.ts')).ImapClient.connect(endpoint);
    // Exchange accepts a login that it then does nothing for.
    const { ok, text } = await client.command(['EXAMINE INBOX']).finally(() => client.close());
    if (ok) return;
    if (endpoint.credentials) throw commandFailure('to open the inbox', text, endpoint);
    throw new MailmarksError('login-refused', `${endpoint.host} wants a login.`, { advice: 'Give a user name.' });
  },
  pop3: async (endpoint) => (await (await import('../../mail/pop3/client.ts')).Pop3Client.open(endpoint)).quit(),
};

/** Providers have POP3 switched off at first, and beside IMAP it is not needed. */
export function isSpare({ protocol, account }: RemoteMailbox): boolean {
  return protocol === 'pop3' && account?.imap !== undefined;
}

export async function testRoute(route: RemoteMailbox, secret: Secret | undefined, access: Access): Promise<RouteTest> {
  const { protocol, server, account } = route;
  const test = { protocol, server: `${server.host}:${server.port}` };
  try {
    const given = secret && server.user ? { user: server.user, ...secret } : undefined;
    await LOG_IN[protocol](endpointOf(route, given ?? (await findCredentials(route, 'destination', access)), access));
    return test;
  } catch (error) {
    const problem = toProblem(error instanceof MailmarksError ? withLoginAdvice(error, route) : error);
    if (problem.code !== 'bad-certificate') return { ...test, problem };
    const { presentedCertificate } = await import('../../mail/certificate.ts');
    const certificate = await presentedCertificate(protocol, endpointOf(route, undefined, access)).catch(
      () => undefined,
    );
    // One that is trusted already fails for another reason, such as its age.
    const isNew = certificate && !account?.certificates?.includes(certificate.pem);
    return { ...test, problem: { ...problem, ...(isNew && { certificate }) } };
  }
}

/** Whether an SMTP server offers no login at all, as a relay at home or at work may. Nothing secret is sent. */
export async function takesNoLogin(route: RemoteMailbox, access: Access): Promise<boolean> {
  const { connectSmtp } = await import('../../mail/smtp/client.ts');
  const client = await connectSmtp(endpointOf(route, undefined, access)).catch(() => undefined);
  client?.close();
  return client?.offersLogin === false;
}

export async function testAccount(name: string, access: Access): Promise<RouteTest[]> {
  const tests: RouteTest[] = [];
  for (const route of routesOf(findAccount(name, loadSettings()))) {
    const test = await testRoute(route, undefined, access);
    if (!test.problem) holds.delete(holdKey(route));
    tests.push(isSpare(route) ? { ...test, isSpare: true } : test);
  }
  return tests;
}
