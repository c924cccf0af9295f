import { createHash } from 'node:crypto';
import * as z from 'zod';
import { MailmarksError } from '../../protocol/errors.ts';
import { OAUTH_SERVICES } from '../../protocol/oauth.ts';
import type { Account } from '../../protocol/settings.ts';
import { withLock } from '../../store/core/locks.ts';
import { loginsOf } from '../mailbox.ts';
import { readSecret, saveSecret } from '../secrets.ts';

const grantSchema = z.object({
  service: z.enum(OAUTH_SERVICES),
  clientId: z.string(),
  clientSecret: z.string().optional(),
  refreshToken: z.string(),
  /** Binds it to the hosts and users that it was given for. */
  logins: z.string(),
});

/** What a sign-in leaves behind. It is one secret. */
export type Grant = z.infer<typeof grantSchema>;

const EXPIRY_MARGIN_SECONDS = 120;

/** Access tokens are short-lived, and are never written anywhere. */
const accessTokens = new Map<string, { token: string; until: number }>();

export const grantKey = ({ id }: Account): string => `oauth ${id}`;

const digestOfLogins = (account: Account): string =>
  createHash('sha256').update(loginsOf(account).sort().join()).digest('base64').slice(0, 22);

export async function readGrant(account: Account): Promise<Grant | undefined> {
  const text = await readSecret(grantKey(account));
  try {
    return grantSchema.parse(JSON.parse(text ?? ''));
  } catch {
    return undefined;
  }
}

export async function saveGrant(account: Account, grant: Omit<Grant, 'logins'>): Promise<void> {
  const key = grantKey(account);
  await withLock(key, () => saveSecret(key, JSON.stringify({ ...grant, logins: digestOfLogins(account) })));
  accessTokens.delete(key);
}

/** Returns whether there was one, which a server may have stopped taking before its time. */
export function dropAccessToken(account: Account): boolean {
  return accessTokens.delete(grantKey(account));
}

/** A refresh token can be good for one use only. So one process refreshes at a time, and saves the next one first. */
export function accessTokenOf(account: Account): Promise<string> {
  const key = grantKey(account);
  return withLock(key, async () => {
    const held = accessTokens.get(key);
    if (held && held.until > Date.now()) return held.token;
    const grant = await readGrant(account);
    if (grant?.logins !== digestOfLogins(account))
      throw new MailmarksError('sign-in-again', `${account.address} is not signed in.`);

    const [oauth, { sessionWith }] = await Promise.all([import('oauth4webapi'), import('./services.ts')]);
    // A cancel must not cut this short, or the next refresh token would be lost.
    const { server, client, authentication, options, explain } = sessionWith(grant);
    const tokens = await oauth
      .refreshTokenGrantRequest(server, client, authentication, grant.refreshToken, options)
      .then((response) => oauth.processRefreshTokenResponse(server, client, response))
      .catch((error) => Promise.reject(explain(error)));
    const { access_token: token, refresh_token: refreshToken = grant.refreshToken, expires_in: seconds = 600 } = tokens;
    if (refreshToken !== grant.refreshToken) await saveSecret(key, JSON.stringify({ ...grant, refreshToken }));
    accessTokens.set(key, { token, until: Date.now() + (seconds - EXPIRY_MARGIN_SECONDS) * 1000 });
    return token;
  });
}
