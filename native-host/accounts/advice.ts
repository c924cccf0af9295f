import { MailmarksError } from '../protocol/errors.ts';
import type { NetworkMailbox } from './mailbox.ts';

const SWITCHED_OFF =
  /(imap|pop3?|smtp)\w*.{0,30}\b(disabled|not enabled|turned off)|not enabled for (imap|pop)|enable (imap|pop)/i;
const WANTS_APP_PASSWORD = /app(lication)?[- ](specific )?password/i;

/** Says what to do about a refused login, going by the server's words and by what is known of the provider. */
export function withLoginAdvice(
  error: MailmarksError,
  { protocol, provider, account }: NetworkMailbox,
): MailmarksError {
  const advise = (...parts: (string | undefined)[]) =>
    new MailmarksError(error.code, error.message, { advice: parts.filter(Boolean).join(' ') });
  if (error.code !== 'login-refused') return error;
  if (protocol === 'gmail')
    return advise(
      process.env.MAILMARKS_DESTINATION_TOKEN
        ? 'Put a new access token, with the scope https://mail.google.com/, into MAILMARKS_DESTINATION_TOKEN.'
        : `Sign in again as ${account?.address}, and allow access to Gmail.`,
    );
  if (/SmtpClientAuthentication is disabled/i.test(error.message))
    return advise(
      'SMTP is switched off for this account, even with OAuth. An administrator can allow SMTP AUTH for it.',
    );
  if (SWITCHED_OFF.test(error.message))
    return advise(
      `${protocol.toUpperCase()} is switched off for this account. Switch it on in the provider's settings, or leave that server out.`,
    );
  if (account?.oauth)
    return advise(
      `Sign in again as ${account.address}, and check that ${protocol.toUpperCase()} is switched on for it.`,
    );
  if (provider) return advise(provider.help.text, provider.help.url, error.advice);
  return WANTS_APP_PASSWORD.test(error.message)
    ? advise("It needs an app password. Create one in the provider's security settings.")
    : error;
}
