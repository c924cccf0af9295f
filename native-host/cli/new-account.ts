import { text as readAll } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import { readAuthority } from '../accounts/access.ts';
import { passwordFromEnvironment } from '../accounts/credentials.ts';
import { loginsOf, parseServerUrl } from '../accounts/mailbox.ts';
import { PROTOCOLS, type Protocol, type Servers } from '../accounts/providers.ts';
import { addAccount, type NewAccount } from '../jobs/accounts.ts';
import { type Certificate, hasCode, MailmarksError } from '../protocol/errors.ts';
import { OAUTH_SERVICES } from '../protocol/oauth.ts';
import { accountDraftSchema, describeIssue, name as nameSchema, type Server } from '../protocol/settings.ts';
import { describeDiscovery, SECRETS_IN_FILE } from '../protocol/wording.ts';
import { loadSettings } from '../store/settings.ts';
import { tell } from './output.ts';
import { askSecret, askText, askYesNo, canPrompt } from './prompts.ts';
import { type Connecting, connecting, withRun } from './running.ts';
import { askForClient, type SignInOptions, showingSignIn } from './sign-in.ts';

export interface AccountOptions extends Connecting, SignInOptions, Partial<Record<Protocol, string>> {
  address?: string;
  passwordStdin?: boolean;
  passwordCommand?: string;
  trustCertificate?: string[];
  yes?: boolean;
}

export function accountOptions(command: Command): Command {
  return connecting(command)
    .option('--address <address>', 'the mail address')
    .option('--smtp <url>', 'its SMTP server, like smtps://user@host:465 (default: found from the address)')
    .option('--imap <url>', 'its IMAP server, like imaps://user@host')
    .option('--pop3 <url>', 'its POP3 server, like pop3s://user@host')
    .option('--password-stdin', 'read the password from standard input')
    .option('--password-command <command>', 'get the password from this command each time, and save none')
    .addOption(new Option('--oauth <service>', 'sign in through a browser, with no password').choices(OAUTH_SERVICES))
    .option('--client-id <id>', "your OAuth client's id; Google's secret is asked for, or MAILMARKS_CLIENT_SECRET")
    .option('--device-code', 'sign in on another device (Microsoft; the default with no display)')
    .option(
      '--trust-certificate <sha256>',
      'trust the certificate with this fingerprint, for this account',
      (each, all: string[] = []) => [...all, each],
    )
    .option('-y, --yes', 'accept the servers that were found');
}

export function serverUrl(protocol: Protocol, { host, port, tls, user }: Server): string {
  const login = user && `${encodeURIComponent(user).replaceAll('%40', '@')}@`;
  return `${protocol}${tls ? 's' : ''}://${login}${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function serversFrom(urls: Partial<Record<Protocol, string>>): Servers {
  return Object.fromEntries(
    PROTOCOLS.map((protocol) => {
      const parsed = urls[protocol] ? parseServerUrl(urls[protocol]) : undefined;
      if (parsed && parsed.protocol !== protocol)
        throw new MailmarksError('usage', `--${protocol} needs a URL that starts with ${protocol}.`);
      return [protocol, parsed?.server];
    }),
  );
}

async function findServers(address: string, options: AccountOptions): Promise<NewAccount['draft']> {
  const parsed = accountDraftSchema.safeParse({ address, ...serversFrom(options) });
  if (!parsed.success) throw new MailmarksError('usage', `That account is not valid. ${describeIssue(parsed.error)}.`);
  if (PROTOCOLS.some((protocol) => options[protocol])) return parsed.data;

  const found = await (await import('../accounts/discovery/discover.ts')).discover(
    address,
    options.caFile && readAuthority(options.caFile),
  );
  const { draft, foundBy, help } = found;
  tell(`${address} ${describeDiscovery(found)}`);
  const urls = Object.fromEntries(
    PROTOCOLS.map((protocol) => [protocol, draft[protocol] ? serverUrl(protocol, draft[protocol]) : '']),
  );
  for (const url of Object.values(urls)) if (url) tell(`  ${url}`);
  if (help && !options.oauth) tell([help.text, help.url].filter(Boolean).join(' '));
  if (
    foundBy === 'preset' ||
    options.yes ||
    (await askYesNo('Use these servers?', '--yes to accept them, or --smtp and --imap'))
  )
    return draft;
  for (const protocol of PROTOCOLS)
    urls[protocol] = await askText(
      `${protocol.toUpperCase()} server (empty for none)`,
      `--${protocol}`,
      urls[protocol],
    );
  return { ...draft, ...serversFrom(urls) };
}

export async function passwordFromStdin(): Promise<string> {
  return (await readAll(process.stdin)).replace(/\r?\n$/, '');
}

async function findSecrets(draft: NewAccount['draft'], options: AccountOptions): Promise<Partial<NewAccount>> {
  if (draft.oauth) return askForClient(draft.oauth, options);
  if (draft.passwordCommand || loginsOf(draft).length === 0) return {};
  const given = options.passwordStdin
    ? await passwordFromStdin()
    : (passwordFromEnvironment('destination') ?? passwordFromEnvironment('source'));
  return {
    password: given ?? (canPrompt() ? await askSecret(`Password for ${draft.address}`, '--password-stdin') : undefined),
  };
}

async function isTrusted(
  { fingerprint, subject }: Certificate,
  { trustCertificate }: AccountOptions,
): Promise<boolean> {
  const digits = (text: string): string => text.replaceAll(':', '').toLowerCase();
  if (trustCertificate?.some((each) => digits(each) === digits(fingerprint))) return true;
  tell(`The server shows a certificate for ${subject}, with the SHA-256 fingerprint`);
  tell(`  ${fingerprint}`);
  if (canPrompt() && !trustCertificate)
    return askYesNo('Do you know it, and trust it for this account?', '--trust-certificate', false);
  tell('If you know it to be right, give that with --trust-certificate.');
  return false;
}

/** Asks for what the flags leave open, then tests the account and saves it. */
export async function createAccount(
  nameOrAddress: string | undefined,
  options: AccountOptions,
): ReturnType<typeof addAccount> {
  // Naming a saved account and no servers is how to give it a new password, or to sign in again.
  const saved = Object.entries(loadSettings().accounts).find(([name]) => name === nameOrAddress)?.[1];
  const kept = saved && !options.address && !PROTOCOLS.some((protocol) => options[protocol]) ? saved : undefined;
  const address =
    options.address ??
    saved?.address ??
    (nameOrAddress?.includes('@') ? nameOrAddress : await askText('Your mail address', '--address'));
  const name = nameSchema.safeParse(nameOrAddress ?? address);
  if (!name.success) throw new MailmarksError('usage', `An account's name ${describeIssue(name.error)}.`);
  const base = kept ?? (await findServers(address, options));
  const draft = {
    ...base,
    caFile: options.caFile ?? base.caFile,
    oauth: options.oauth ?? base.oauth,
    passwordCommand: options.passwordCommand ?? (options.passwordStdin ? undefined : base.passwordCommand),
  };
  const request = { ...(await findSecrets(draft, options)), name: name.data, draft };
  for (;;) {
    try {
      const added = await withRun(options, (run) => addAccount(request, showingSignIn(run)));
      if (added.secretIn === 'file') tell([['yellow', SECRETS_IN_FILE]]);
      return added;
    } catch (error) {
      if (!hasCode(error, 'bad-certificate') || !error.certificate || !(await isTrusted(error.certificate, options)))
        throw error;
      draft.certificates = [...(draft.certificates ?? []), error.certificate.pem].slice(-3);
    }
  }
}
