import { text as readAll } from 'node:stream/consumers';
import type { Command } from 'commander';
import { passwordFromEnvironment } from '../accounts/credentials.ts';
import { discover } from '../accounts/discovery.ts';
import { parseServerUrl } from '../accounts/mailbox.ts';
import { PROTOCOLS, type Protocol } from '../accounts/providers.ts';
import { addAccount, type NewAccount } from '../jobs/accounts.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { accountDraftSchema, describeIssue, name as nameSchema, type Server } from '../protocol/settings.ts';
import { SECRETS_IN_FILE } from '../protocol/wording.ts';
import { tell } from './output.ts';
import { askSecret, askText, askYesNo, canPrompt } from './prompts.ts';
import { type Connecting, connecting, withRun } from './running.ts';

export interface AccountOptions extends Connecting, Partial<Record<Protocol, string>> {
  address?: string;
  passwordStdin?: boolean;
  yes?: boolean;
}

export function accountOptions(command: Command): Command {
  return connecting(command)
    .option('--address <address>', 'the mail address')
    .option('--smtp <url>', 'its SMTP server, like smtps://user@host:465 (default: found from the address)')
    .option('--imap <url>', 'its IMAP server, like imaps://user@host')
    .option('--pop3 <url>', 'its POP3 server, like pop3s://user@host')
    .option('--password-stdin', 'read the password from standard input')
    .option('-y, --yes', 'accept the servers that were found');
}

export function serverUrl(protocol: Protocol, { host, port, tls, user }: Server): string {
  const login = user && `${encodeURIComponent(user).replaceAll('%40', '@')}@`;
  return `${protocol}${tls ? 's' : ''}://${login}${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function serversFrom(urls: Partial<Record<Protocol, string>>): Record<string, Server | undefined> {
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
  const given = PROTOCOLS.some((protocol) => options[protocol]);
  const parsed = accountDraftSchema.safeParse({ address, ...serversFrom(options) });
  if (!parsed.success) throw new MailmarksError('usage', `That account is not valid. ${describeIssue(parsed.error)}.`);
  if (given) return parsed.data;

  const { draft, foundBy, providerName, help } = await discover(address);
  tell(
    foundBy === 'guess'
      ? 'No settings were found for that address, so these are a guess:'
      : `Found ${providerName ?? 'these servers'}:`,
  );
  const urls = Object.fromEntries(
    PROTOCOLS.map((protocol) => [protocol, draft[protocol] ? serverUrl(protocol, draft[protocol]) : '']),
  );
  for (const url of Object.values(urls)) if (url) tell(`  ${url}`);
  if (help) tell([help.text, help.url].filter(Boolean).join(' '));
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

async function findPassword(options: { passwordStdin?: boolean }, prompt: string): Promise<string | undefined> {
  if (options.passwordStdin) return passwordFromStdin();
  const given = passwordFromEnvironment('destination') ?? passwordFromEnvironment('source');
  return given ?? (canPrompt() ? askSecret(prompt, '--password-stdin') : undefined);
}

/** Asks for what the flags leave open, then tests the account and saves it. */
export async function createAccount(
  nameOrAddress: string | undefined,
  options: AccountOptions,
): ReturnType<typeof addAccount> {
  const address =
    options.address ?? (nameOrAddress?.includes('@') ? nameOrAddress : await askText('Your mail address', '--address'));
  const name = nameSchema.safeParse(nameOrAddress ?? address);
  if (!name.success) throw new MailmarksError('usage', `An account's name ${describeIssue(name.error)}.`);
  const draft = { ...(await findServers(address, options)), caFile: options.caFile };
  const needsPassword = PROTOCOLS.some((protocol) => draft[protocol]?.user);
  const password = needsPassword ? await findPassword(options, `Password for ${address}`) : undefined;
  const added = await withRun(options, (run) => addAccount({ name: name.data, draft, password }, run));
  if (added.secretIn === 'file') tell([['yellow', SECRETS_IN_FILE]]);
  return added;
}
