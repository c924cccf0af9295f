import type { Credentials } from '../mail/endpoint.ts';
import { MailmarksError } from '../protocol/errors.ts';
import { loginName, type RemoteMailbox } from './mailbox.ts';
import { readSecret } from './secrets.ts';

export type Role = 'source' | 'destination';

export interface Asker {
  /** Absent where there is nobody to ask. */
  askPassword?(login: string): Promise<string>;
}

export function passwordFromEnvironment(role: Role): string | undefined {
  return process.env[`MAILMARKS_${role.toUpperCase()}_PASSWORD`] || undefined;
}

/** Nothing, for a server that takes no login. */
export async function findCredentials(
  mailbox: RemoteMailbox,
  role: Role,
  asker: Asker,
): Promise<Credentials | undefined> {
  const { user } = mailbox.server;
  if (!user) return undefined;
  const login = loginName(mailbox.server);
  const password = passwordFromEnvironment(role) ?? (await readSecret(login)) ?? (await asker.askPassword?.(login));
  if (password !== undefined) return { user, password };
  throw new MailmarksError('no-password', `There is no password for ${user} at ${mailbox.server.host}.`, {
    advice: `Save one with \`mailmarks account add\`, or set MAILMARKS_${role.toUpperCase()}_PASSWORD.`,
  });
}
