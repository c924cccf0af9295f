import { MailmarksError } from './errors.ts';
import type { AccountDraft } from './settings.ts';

/** The guided way from Gmail's own fetcher to `collect`. Pages and the terminal both follow this. */

export const GMAIL_WAYS = { password: 'With an app password', api: 'Through Gmail’s API' };
export type GmailWay = keyof typeof GMAIL_WAYS;

export const GMAIL_GUIDE = {
  title: 'Bring my other accounts into Gmail',
  choice:
    'An app password is quick to set up, but the mail bypasses Gmail’s spam filter and your own filters. Gmail’s API needs a free Google client of your own, and filters the mail in part.',
  switchOnApi: 'switch on the Gmail API in the project of your client',
  today: 'If Gmail has been fetching this account, start from today: what it brought in is then not collected again.',
  handOver:
    'If Gmail still fetches from there, let it check once more, and then remove the account in Gmail’s settings, under “Accounts and Import”.',
  notices: 'If collecting stops, a notice in your inbox says what to do.',
};

/** Whether a saved account can take mail that way as it is. */
export function isReadyFor(way: GmailWay, { provider, oauth, imap }: AccountDraft): boolean {
  return way === 'api' ? oauth === 'google' : provider === 'gmail' && imap !== undefined;
}

export function gmailDestination(way: GmailWay, { name, address }: { name: string; address: string }): string {
  return way === 'api' ? `gmail:${address}` : name;
}

/** Google's sign-in must not be shown to another provider's servers. */
export function assertAtGmail({ address, provider }: Pick<AccountDraft, 'address' | 'provider'>): void {
  if (provider === 'gmail') return;
  throw new MailmarksError('usage', `${address} does not seem to be at Gmail.`, {
    advice: 'Give your Gmail address here. The account to collect from comes next.',
  });
}
