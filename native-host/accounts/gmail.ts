import { isLoopback } from '../mail/endpoint.ts';
import { MailmarksError } from '../protocol/errors.ts';
import type { Account, Server, Settings } from '../protocol/settings.ts';

export const GMAIL_IMAP = { host: 'imap.gmail.com', port: 993, tls: true };

/** At gmail.com, dots do not count, and googlemail.com is the same place. */
export function plainAddress(address: string): string {
  const [, name] = /^(.*)@(gmail|googlemail)\.com$/.exec(address.toLowerCase()) ?? [];
  return name ? `${name.replaceAll('.', '')}@gmail.com` : address.toLowerCase();
}

/** A token for all of someone's mail goes there, so a stand-in has to be on this computer. */
export function gmailServer(address: string): Server {
  const user = plainAddress(address);
  const standIn = process.env.MAILMARKS_GMAIL_SERVER;
  if (!standIn) return { host: 'gmail.googleapis.com', port: 443, tls: true, user };
  const url = URL.parse(standIn);
  const host = url?.hostname.replace(/^\[|\]$/g, '') ?? '';
  if (!url || !/^https?:$/.test(url.protocol) || !isLoopback(host)) {
    throw new MailmarksError('usage', 'MAILMARKS_GMAIL_SERVER must be an address on this computer.', {
      advice: 'Nothing was sent. Write it like http://127.0.0.1:8080, or leave it unset to reach Gmail.',
    });
  }
  const tls = url.protocol === 'https:';
  return { host, port: Number(url.port || (tls ? 443 : 80)), tls, user };
}

/** An account can have the same address at another provider, as while a domain moves to Google. */
export function gmailAccount(address: string, { accounts }: Settings): Account | undefined {
  const same = Object.values(accounts).filter((account) => plainAddress(account.address) === plainAddress(address));
  return same.find(({ oauth }) => oauth === 'google') ?? same.find(({ imap }) => imap?.host === GMAIL_IMAP.host);
}
