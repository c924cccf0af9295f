import { loginName, parseServerUrl } from '../accounts/mailbox.ts';
import { PROTOCOLS } from '../accounts/providers.ts';
import { deleteSecret, secretKeys } from '../accounts/secrets.ts';
import { loadSettings } from '../store/settings.ts';

/** Deletes every secret that no account or source has a use for. */
export async function deleteUnusedSecrets(): Promise<void> {
  const { accounts, sources } = loadSettings();
  const urls = Object.values(sources).flatMap(({ from, to }) =>
    [from, to].filter((text) => /^(smtp|imap|pop3)s?:/i.test(text)),
  );
  const servers = [
    ...Object.values(accounts).flatMap((account) => PROTOCOLS.flatMap((protocol) => account[protocol] ?? [])),
    ...urls.map((url) => parseServerUrl(url).server),
  ];
  const used = new Set(servers.map(loginName));
  for (const key of secretKeys()) if (!used.has(key)) await deleteSecret(key);
}
