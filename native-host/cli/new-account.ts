import { text as readAll } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import { passwordFromEnvironment } from '../accounts/credentials.ts';
import { keepsLogins, loginsOf, savedAccount } from '../accounts/mailbox.ts';
import { addAccount, type NewAccount } from '../jobs/setup/accounts.ts';
import { type Certificate, hasCode, hasTrait, MailmarksError } from '../protocol/errors.ts';
import { OAUTH_SERVICES } from '../protocol/oauth.ts';
import { type Account, accountDraftSchema, describeIssue, name as nameSchema } from '../protocol/settings.ts';
import { SECRETS_IN_FILE } from '../protocol/wording.ts';
import { loadSettings } from '../store/core/settings.ts';
import { repeated } from './command.ts';
import { describeProblem, tell, warn } from './output.ts';
import { askSecret, askText, askYesNo, canPrompt } from './prompts.ts';
import { type Connecting, connecting, withRun } from './running.ts';
import { findServers, namedServers, type ServerOptions } from './servers.ts';
import { askForClient, type SignInOptions, showingSignIn } from './sign-in.ts';

const PASSWORD_TRIES = 3;
const WRONG_GUESS =
  "The servers were only a guess. Find them in your provider's help, and give them with --smtp and --imap.";

export interface AccountOptions extends Connecting, SignInOptions, ServerOptions {
  address?: string;
  route?: 'folder' | 'mail';
  passwordStdin?: boolean;
  passwordCommand?: string;
  trustCertificate?: string[];
  /** Mail is to be collected from it, so the destination's password is not meant for it. */
  isSource?: boolean;
}

export function accountOptions(command: Command): Command {
  return connecting(command)
    .option('--address <address>', 'the mail address')
    .option('--smtp <server>', 'its SMTP server: host[:port], a URL or "none"; a URL with no user means no login')
    .option('--imap <server>', 'its IMAP server, like imap.example.net or imaps://user@host')
    .option('--pop3 <server>', 'its POP3 server')
    .option('--login <name>', 'the iCloud name, for an address at a domain of your own')
    .option('--password-stdin', 'read the password from standard input')
    .option('--password-command <command>', 'get the password from this command each time, and save none')
    .addOption(new Option('--oauth <service>', 'sign in through a browser, with no password').choices(OAUTH_SERVICES))
    .option('--client-id <id>', "your OAuth client's id; Google's secret is asked for, or MAILMARKS_CLIENT_SECRET")
    .option('--device-code', 'sign in on another device (Microsoft; the default with no display)')
    .option('--trust-certificate <sha256>', 'trust the certificate with this fingerprint, for this account', repeated)
    .option('-y, --yes', 'accept the servers that were found');
}

export async function passwordFromStdin(): Promise<string> {
  return (await readAll(process.stdin)).replace(/\r?\n$/, '');
}

const askPassword = (address: string): Promise<string> => askSecret(`Password for ${address}`, '--password-stdin');

async function findSecrets(draft: NewAccount['draft'], options: AccountOptions): Promise<Partial<NewAccount>> {
  if (draft.oauth) return askForClient(draft.oauth, options);
  if (draft.passwordCommand || loginsOf(draft).length === 0) return {};
  // A source's password must not be shown to a server that it may not be meant for.
  const forSource = options.isSource || !(draft.smtp || draft.imap) ? passwordFromEnvironment('source') : undefined;
  const forDestination = options.isSource ? undefined : passwordFromEnvironment('destination');
  const given = options.passwordStdin ? await passwordFromStdin() : (forSource ?? forDestination);
  return { password: given ?? (canPrompt() ? await askPassword(draft.address) : undefined) };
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

/** A saved account keeps what the flags do not change. That is how it gets a new password, sign-in or server. */
async function findDraft(
  address: string,
  saved: Account | undefined,
  options: AccountOptions,
): Promise<Omit<Account, 'id'> & { isGuess?: boolean }> {
  const named = namedServers(address, options);
  if (saved?.address === address) {
    const keepsCommand = keepsLogins(named, saved) && !options.passwordStdin;
    return { ...saved, ...named, passwordCommand: keepsCommand ? saved.passwordCommand : undefined };
  }
  const parsed = accountDraftSchema.safeParse({ address, ...named });
  if (!parsed.success) throw new MailmarksError('usage', `That account is not valid. ${describeIssue(parsed.error)}.`);
  if (Object.values(named).some(Boolean)) return parsed.data;
  const { draft, foundBy } = await findServers(address, options);
  return { ...draft, ...named, isGuess: foundBy === 'guess' };
}

/** Asks for what the flags leave open, then tests the account and saves it. `check` sees its servers first. */
export async function createAccount(
  nameOrAddress: string | undefined,
  options: AccountOptions,
  check?: (draft: NewAccount['draft']) => unknown,
): ReturnType<typeof addAccount> {
  const saved = savedAccount(nameOrAddress ?? '', loadSettings());
  const address =
    options.address ??
    saved?.address ??
    (nameOrAddress?.includes('@') ? nameOrAddress : await askText('Your mail address', '--address'));
  const name = nameSchema.safeParse(nameOrAddress ?? address);
  if (!name.success) throw new MailmarksError('usage', `An account's name ${describeIssue(name.error)}.`);
  const { isGuess, ...base } = await findDraft(address, saved, options);
  const draft = {
    ...base,
    caFile: options.caFile ?? base.caFile,
    oauth: options.oauth ?? (options.passwordStdin || options.passwordCommand ? undefined : base.oauth),
    passwordCommand: options.passwordCommand ?? base.passwordCommand,
  };
  check?.(draft);
  const request = {
    ...(await findSecrets(draft, options)),
    name: name.data,
    draft,
    needsPop3: Boolean(options.pop3),
    isSmtpSpare: !options.smtp && options.route !== 'mail',
  };
  for (let tries = 1; ; ) {
    try {
      const added = await withRun(options, (run) => addAccount(request, showingSignIn(run)));
      if (added.secretIn === 'file') warn(SECRETS_IN_FILE);
      if (added.notice) warn(added.notice);
      return added;
    } catch (error) {
      if (hasCode(error, 'login-refused') && request.password && canPrompt() && tries++ < PASSWORD_TRIES) {
        warn(describeProblem(error));
        request.password = await askPassword(address);
      } else if (
        hasCode(error, 'bad-certificate') &&
        error.certificate &&
        (await isTrusted(error.certificate, options))
      ) {
        draft.certificates = [...(draft.certificates ?? []), error.certificate.pem].slice(-3);
      } else if (isGuess && hasTrait(error, 'isUnreachable')) {
        throw new MailmarksError(error.code, error.message, { advice: WRONG_GUESS });
      } else throw error;
    }
  }
}
