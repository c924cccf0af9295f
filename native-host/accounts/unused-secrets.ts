import type { Account } from '../protocol/settings.ts';
import { loadSettings } from '../store/core/settings.ts';
import { loginName, loginsOf, parseServerUrl } from './mailbox.ts';
import { grantKey } from './oauth/grants.ts';
import { deleteSecret, secretKeys } from './secrets.ts';

export function secretsOf(account: Account): string[] {
  return account.oauth ? [grantKey(account)] : account.passwordCommand ? [] : loginsOf(account);
}

/** Deletes every secret that no account, source or backup has a use for, not counting an account that is `leaving`. */
export async function deleteUnusedSecrets(leaving?: string): Promise<void> {
  const { accounts, sources, backups } = loadSettings();
  const urls = [...Object.values(sources), ...Object.values(backups)].flatMap(({ from, to }) =>
    [from, to].filter((text) => /^(smtp|imap|pop3)s?:/i.test(text)),
  );
  const used = new Set([
    ...Object.entries(accounts).flatMap(([name, account]) => (name === leaving ? [] : secretsOf(account))),
    ...urls.map((url) => loginName(parseServerUrl(url).server)),
  ]);
  for (const key of secretKeys()) if (!used.has(key)) await deleteSecret(key);
}
