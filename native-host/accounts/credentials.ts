import type { Credentials } from '../mail/endpoint.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { Asker } from '../run/run.ts';
import { loginName, type NetworkMailbox } from './mailbox.ts';
import { accessTokenOf } from './oauth/grants.ts';
import { readSecret } from './secrets.ts';

export type Role = 'source' | 'destination';

export function passwordFromEnvironment(role: Role): string | undefined {
  return process.env[`MAILMARKS_${role.toUpperCase()}_PASSWORD`] || undefined;
}

/** Gmail's API takes no password. */
async function gmailToken({ account, recipient }: NetworkMailbox): Promise<string> {
  const given = process.env.MAILMARKS_DESTINATION_TOKEN?.trim();
  if (given && !/^[!-~]+$/.test(given))
    throw new MailmarksError('usage', 'MAILMARKS_DESTINATION_TOKEN must hold an access token, and nothing else.');
  if (given) return given;
  if (account?.oauth === 'google') return accessTokenOf(account);
  throw new MailmarksError('no-password', `${recipient} is not signed in with Google, which Gmail's API needs.`, {
    advice: `Run \`mailmarks account add ${recipient} --oauth google\`, or set MAILMARKS_DESTINATION_TOKEN. An app password works only without "gmail:".`,
  });
}

/** Nothing, for a server that takes no login. */
export async function findCredentials(
  mailbox: NetworkMailbox,
  role: Role,
  asker: Asker,
): Promise<Credentials | undefined> {
  const { user } = mailbox.server;
  if (!user) return undefined;
  const { account } = mailbox;
  if (mailbox.protocol === 'gmail') return { user, token: await gmailToken(mailbox) };
  if (account?.oauth) return { user, token: await accessTokenOf(account) };
  const login = loginName(mailbox.server);
  const isSource = role === 'source';
  const given =
    (isSource && asker.sourcePassword) ||
    (isSource && asker.severalSources ? undefined : passwordFromEnvironment(role));
  if (!given && account?.passwordCommand) {
    const { runPasswordCommand } = await import('./password-command.ts');
    return { user, password: await runPasswordCommand(account.passwordCommand) };
  }
  const saved = given ? undefined : await readSecret(login);
  const password = given ?? saved ?? (await asker.askPassword?.(login));
  if (password !== undefined && !saved) asker.onPassword?.(login, password);
  if (password !== undefined) return { user, password };
  throw new MailmarksError('no-password', `There is no password for ${user} at ${mailbox.server.host}.`, {
    advice: `Save one with \`mailmarks account add\`, or set MAILMARKS_${role.toUpperCase()}_PASSWORD.`,
  });
}
