import { type Access, endpointOf, holdKey, holds, withProviderHelp } from '../accounts/access.ts';
import { findCredentials } from '../accounts/credentials.ts';
import { findAccount, loginName, type RemoteMailbox, routeOf } from '../accounts/mailbox.ts';
import { PROTOCOLS, type Protocol } from '../accounts/providers.ts';
import { saveSecret, secretPlace } from '../accounts/secrets.ts';
import type { Endpoint } from '../mail/endpoint.ts';
import { fromProblem, MailmarksError, type Problem, toProblem } from '../protocol/errors.ts';
import { parseFolder } from '../protocol/lists.ts';
import type { AccountView, SecretPlace } from '../protocol/results.ts';
import type { Account, Settings } from '../protocol/settings.ts';
import { loadSettings, updateSettings } from '../store/settings.ts';
import { deleteUnusedSecrets } from './unused-secrets.ts';

export interface NewAccount {
  name?: string;
  draft: Omit<Account, 'id'>;
  /** Without one, the saved password is used, as long as host and user are the same. */
  password?: string;
}

export interface RouteTest {
  protocol: Protocol;
  server: string;
  problem?: Problem;
}

function routesOf(account: Account): RemoteMailbox[] {
  return PROTOCOLS.flatMap((protocol) => routeOf(account, protocol) ?? []);
}

function secretsOf(account: Account): string[] {
  return [
    ...new Set(
      routesOf(account)
        .filter(({ server }) => server.user)
        .map(({ server }) => loginName(server)),
    ),
  ];
}

const LOG_IN: Record<Protocol, (endpoint: Endpoint) => Promise<void>> = {
  smtp: async (endpoint) => (await (await import('../mail/smtp/client.ts')).connectSmtp(endpoint)).close(),
  imap: async (endpoint) => (await (await import('../mail/imap/client.ts')).ImapClient.connect(endpoint)).close(),
  pop3: async (endpoint) => (await (await import('../mail/pop3/client.ts')).Pop3Client.open(endpoint)).quit(),
};

async function testRoute(route: RemoteMailbox, password: string | undefined, access: Access): Promise<RouteTest> {
  const { protocol, server } = route;
  const test = { protocol, server: `${server.host}:${server.port}` };
  try {
    const typed = password !== undefined && server.user ? { user: server.user, password } : undefined;
    await LOG_IN[protocol](endpointOf(route, typed ?? (await findCredentials(route, 'destination', access)), access));
    return test;
  } catch (error) {
    return { ...test, problem: toProblem(error instanceof MailmarksError ? withProviderHelp(error, route) : error) };
  }
}

export async function testAccount(name: string, access: Access): Promise<RouteTest[]> {
  const tests: RouteTest[] = [];
  for (const route of routesOf(findAccount(name, loadSettings()))) {
    const test = await testRoute(route, undefined, access);
    if (!test.problem) holds.delete(holdKey(route));
    tests.push(test);
  }
  return tests;
}

/** The ledger keeps knowing an account whose settings change, but not one that moves to another provider. */
function accountId(draft: NewAccount['draft'], settings: Settings): string {
  const hosts = (account: NewAccount['draft']) => PROTOCOLS.flatMap((protocol) => account[protocol]?.host ?? []);
  const address = draft.address.toLowerCase();
  const same = Object.values(settings.accounts).find(
    (saved) => saved.address.toLowerCase() === address && hosts(saved).some((host) => hosts(draft).includes(host)),
  );
  return same?.id ?? `${address} ${hosts(draft)[0]?.replace(/^(smtp|imap|pop3?|mail)\./, '')}`;
}

/** Tests an account and, if it works, saves it. The first one becomes the home of bookmarks. */
export async function addAccount(
  request: NewAccount,
  access: Access,
): Promise<{ name: string; secretIn?: SecretPlace }> {
  const { draft, password, name = draft.address } = request;
  const before = loadSettings();
  const account = { ...draft, id: accountId(draft, before) };
  const routes = routesOf(account);
  if (routes.length === 0) throw new MailmarksError('usage', 'An account needs at least one server.');
  // Providers have POP3 switched off at first, and beside IMAP it is not needed.
  for (const route of routes.filter(({ protocol }) => protocol !== 'pop3' || !account.imap)) {
    const { problem } = await testRoute(route, password, access);
    if (problem) throw fromProblem({ ...problem, message: `${route.protocol.toUpperCase()}: ${problem.message}` });
  }

  if (password !== undefined) for (const key of secretsOf(account)) await saveSecret(key, password);
  await updateSettings((settings) => {
    settings.accounts[name] = account;
    if (account.smtp ?? account.imap) settings.bookmarks.to ??= name;
  });
  for (const route of routes) holds.delete(holdKey(route));
  await deleteUnusedSecrets();
  return { name, secretIn: viewOf(name, account).secretIn };
}

export async function removeAccount(name: string): Promise<void> {
  const settings = loadSettings();
  const account = findAccount(name, settings);
  const user = Object.entries(settings.sources).find(([, { from, to }]) =>
    [from, to].some((text) => parseFolder(text)[0] === name),
  );
  if (user)
    throw new MailmarksError('usage', `The source ${user[0]} uses this account.`, {
      advice: 'Remove that source first.',
    });
  await updateSettings(({ accounts, bookmarks }) => {
    delete accounts[name];
    if (parseFolder(bookmarks.to ?? '')[0] === name) bookmarks.to = null;
  });
  await deleteUnusedSecrets();
  for (const route of routesOf(account)) holds.delete(holdKey(route));
}

function viewOf(name: string, account: Account): AccountView {
  const { address, provider, signIn, smtp, imap, pop3, certificates } = account;
  return {
    name,
    address,
    provider,
    signIn,
    smtp,
    imap,
    pop3,
    certificates,
    secretIn: secretsOf(account).map(secretPlace)[0],
  };
}

export function listAccounts(): AccountView[] {
  return Object.entries(loadSettings().accounts).map(([name, account]) => viewOf(name, account));
}
