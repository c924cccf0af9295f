import type { AccountDraft } from './settings.ts';

/** iCloud takes no address at the user's own domain as a login: IMAP wants the iCloud name, and SMTP that address. */
export function withLogin(draft: AccountDraft, login: string, domain: string): AccountDraft {
  const [name = '', own = domain] = login.trim().split('@');
  const { imap, smtp } = draft;
  return { ...draft, imap: imap && { ...imap, user: name }, smtp: smtp && { ...smtp, user: `${name}@${own}` } };
}
