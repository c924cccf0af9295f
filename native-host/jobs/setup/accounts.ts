import { releaseHolds } from '../../accounts/access.ts';
import { findAccount, keepsLogins, loginsOf, routesOf, savedAccount } from '../../accounts/mailbox.ts';
import { readGrant, saveGrant } from '../../accounts/oauth/grants.ts';
import { PROTOCOLS, signInHints } from '../../accounts/providers.ts';
import { noteRemoval } from '../../accounts/removed.ts';
import { saveSecret, secretPlace } from '../../accounts/secrets.ts';
import { deleteUnusedSecrets, secretsOf } from '../../accounts/unused-secrets.ts';
import { updateSettingsAndFollow } from '../../library/log/change-mailbox.ts';
import { fromProblem, MailmarksError, type Problem, traitsOf } from '../../protocol/errors.ts';
import { parseFolder } from '../../protocol/lists.ts';
import { CLIENT_GUIDES, type OauthService } from '../../protocol/oauth.ts';
import type { Replies } from '../../protocol/requests.ts';
import type { AccountView } from '../../protocol/results.ts';
import type { Account, AccountDraft, Settings } from '../../protocol/settings.ts';
import type { Run } from '../../run/run.ts';
import { loadSettings, updateSettings } from '../../store/core/settings.ts';
import { isSpare, type Secret, takesNoLogin, testRoute } from './account-test.ts';

export interface NewAccount {
  name?: string;
  draft: Omit<Account, 'id'>;
  /** Without one, the saved password is used, as long as host and user are the same. */
  password?: string;
  clientId?: string;
  clientSecret?: string;
  byDeviceCode?: boolean;
  /** The user asked for POP3, so it has to work even beside IMAP. */
  needsPop3?: boolean;
  /** The user neither named the SMTP server nor chose it as the route, so IMAP can do without it. */
  isSmtpSpare?: boolean;
}

/** It stays while an account's settings change, but not when that moves to another provider. */
function accountId(draft: NewAccount['draft'], settings: Settings): string {
  const hosts = (account: NewAccount['draft']) => PROTOCOLS.flatMap((protocol) => account[protocol]?.host ?? []);
  const address = draft.address.toLowerCase();
  const same = Object.values(settings.accounts).find(
    (saved) => saved.address.toLowerCase() === address && hosts(saved).some((host) => hosts(draft).includes(host)),
  );
  return same?.id ?? `${address} ${hosts(draft)[0]?.replace(/^(smtp|imap|pop3?|mail)\./, '')}`;
}

/** A secret to test with, and how to save it once it has passed. */
interface Proof {
  secret?: Secret;
  save(): Promise<void>;
}

async function byPassword(account: Account, password?: string): Promise<Proof> {
  if (account.passwordCommand) {
    const { runPasswordCommand } = await import('../../accounts/password-command.ts');
    return { secret: { password: await runPasswordCommand(account.passwordCommand) }, async save() {} };
  }
  return {
    secret: password === undefined ? undefined : { password },
    async save() {
      if (password !== undefined) for (const login of loginsOf(account)) await saveSecret(login, password);
    },
  };
}

async function byOauth(account: Account, service: OauthService, request: NewAccount, run: Run): Promise<Proof> {
  const { name, setting, steps, url } = CLIENT_GUIDES[service];
  const clientId = request.clientId || loadSettings().oauth[setting];
  if (!clientId) {
    throw new MailmarksError('usage', `To sign in with ${name}, Mailmarks needs a client id of your own.`, {
      advice: `Go to ${url} ${steps.join(' ')} Then give it with --client-id.`,
    });
  }
  const earlier = await readGrant(account);
  const client = {
    service,
    clientId,
    clientSecret: request.clientSecret || (earlier?.clientId === clientId ? earlier.clientSecret : undefined),
  };
  const { accessToken, refreshToken } = await (await import('../../accounts/oauth/sign-in.ts')).signIn(client, {
    address: account.address,
    byDeviceCode: request.byDeviceCode,
    signal: run.signal,
    prompt: (signIn) => run.report({ done: 0, note: 'Waiting for you to sign in', signIn }),
  });
  return {
    secret: { token: accessToken },
    async save() {
      await saveGrant(account, { ...client, refreshToken });
      await updateSettings(({ oauth }) => Object.assign(oauth, { [setting]: clientId }));
    },
  };
}

/** Throws unless every server works that is needed. Returns the account as it is to be saved. */
async function tested(
  account: Account,
  request: NewAccount,
  secret: Secret | undefined,
  run: Run,
): Promise<{ account: Account; notice?: string }> {
  const failure = (protocol: string, problem: Problem) =>
    fromProblem({ ...problem, message: `${protocol.toUpperCase()}: ${problem.message}` });
  const isSmtpSpare = request.isSmtpSpare && account.imap !== undefined;
  const routes = routesOf(account).filter((each) => request.needsPop3 || !isSpare(each));
  let result: Awaited<ReturnType<typeof tested>> = { account };
  // What is spare comes last, so that a wrong password is tried once.
  for (const route of isSmtpSpare ? routes.toReversed() : routes) {
    const { problem } = await testRoute(route, secret, run);
    if (!problem) continue;
    if (route.protocol !== 'smtp' || problem.certificate || run.signal.aborted) throw failure(route.protocol, problem);
    if (traitsOf(problem).reach === 'server' && !traitsOf(problem).isUnreachable && (await takesNoLogin(route, run))) {
      const notice = `${route.server.host} offers no SMTP login, so it is used without one.`;
      result = { account: { ...account, smtp: { ...route.server, user: '' } }, notice };
    } else if (isSmtpSpare) {
      const notice = `SMTP was left out, and everything goes over IMAP. ${problem.message} ${problem.advice}`;
      result = { account: { ...account, smtp: undefined }, notice };
    } else throw failure(route.protocol, problem);
  }
  return result;
}

/** Tests an account and, if it works, saves it. */
export async function addAccount(request: NewAccount, run: Run): Promise<Replies['account.add']> {
  const { draft, name = draft.address } = request;
  const given = { ...draft, id: accountId(draft, loadSettings()) };
  const routes = routesOf(given);
  if (routes.length === 0) throw new MailmarksError('usage', 'An account needs at least one server.');
  const proof = given.oauth
    ? await byOauth(given, given.oauth, request, run)
    : await byPassword(given, request.password);
  // A server that the account has already may be in use.
  const isSmtpSpare = request.isSmtpSpare && !savedAccount(name, loadSettings())?.smtp;
  const { account, notice } = await tested(given, { ...request, isSmtpSpare }, proof.secret, run);

  await proof.save();
  await updateSettingsAndFollow((settings) => {
    settings.accounts[name] = account;
  });
  releaseHolds(given);
  await deleteUnusedSecrets();
  return { name, secretIn: viewOf(name, account).secretIn, ...(notice && { notice }) };
}

/** Makes an account the home of bookmarks, if they have none and it can take them. Returns whether it did. */
export async function offerAsHome(name: string): Promise<boolean> {
  let isTaken = false;
  await updateSettings(({ accounts, bookmarks }) => {
    isTaken = !bookmarks.to && Boolean(accounts[name]?.smtp ?? accounts[name]?.imap);
    if (isTaken) bookmarks.to = name;
  });
  return isTaken;
}

/** A page cannot set a command or name a file. Those that the command line set stay, while hosts and users do. */
export function withLocalSettings(name: string, draft: AccountDraft, hasNewPassword: boolean): NewAccount['draft'] {
  const saved = savedAccount(name, loadSettings());
  if (!saved || !keepsLogins(draft, saved)) return draft;
  return { ...draft, caFile: saved.caFile, passwordCommand: hasNewPassword ? undefined : saved.passwordCommand };
}

export async function removeAccount(name: string): Promise<void> {
  const settings = loadSettings();
  const account = findAccount(name, settings);
  const names = account.oauth === 'google' ? [name, `gmail:${account.address}`] : [name];
  const isIt = (mailbox: string | null): boolean => names.includes(parseFolder(mailbox ?? '')[0] ?? '');
  for (const [kind, saved] of Object.entries({ source: settings.sources, backup: settings.backups })) {
    const [user] = Object.entries(saved).find(([, { from, to }]) => isIt(from) || isIt(to)) ?? [];
    if (user)
      throw new MailmarksError('usage', `The ${kind} ${user} uses this account.`, {
        advice: `Remove that ${kind} first.`,
      });
  }
  noteRemoval(name, account);
  // Secrets go first, so that a locked keychain cannot leave them behind with no account to remove.
  await deleteUnusedSecrets(name);
  await updateSettingsAndFollow(({ accounts, bookmarks }) => {
    delete accounts[name];
    if (isIt(bookmarks.to)) bookmarks.to = null;
  });
  releaseHolds(account);
}

function viewOf(name: string, account: Account): AccountView {
  const { id: _, caFile: __, passwordCommand: ___, ...draft } = account;
  const hints = signInHints(routesOf(account)[0]?.provider);
  return { name, ...draft, ...hints, secretIn: secretsOf(account).map(secretPlace)[0] };
}

export function listAccounts(): AccountView[] {
  return Object.entries(loadSettings().accounts).map(([name, account]) => viewOf(name, account));
}
