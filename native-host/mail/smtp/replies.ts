import { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, loginRefused, networkError, noTls, serverWords } from '../endpoint.ts';

interface Failure {
  code?: string;
  command?: string;
  message?: string;
  response?: string;
  responseCode?: number;
}

/** Gmail's daily quota, which looks permanent and is not. It clears within a day. */
const DAILY_QUOTA = /\b5\.4\.5\b/;
const QUOTA_PAUSE = 3 * 3_600_000;
const MAILBOX_FULL = /\b[45]\.2\.2\b/;

/** The server's words, if it is this one message that it will never take. */
export function refusalOf(error: unknown, endpoint: Endpoint): string | undefined {
  const { code, command, message = '', response = message, responseCode = 550 } = error as Failure;
  if (responseCode < 500 || responseCode === 530 || DAILY_QUOTA.test(response) || MAILBOX_FULL.test(response))
    return undefined;
  const tooLarge = command === 'MAIL FROM' && responseCode === 552;
  return code === 'EMESSAGE' || tooLarge ? serverWords(response, endpoint) : undefined;
}

export function smtpError(error: unknown, endpoint: Endpoint): MailmarksError {
  if (error instanceof MailmarksError) return error;
  const { host } = endpoint;
  const { code, command, message = '', response, responseCode = 0 } = error as Failure;
  const words = serverWords(response ?? message, endpoint);
  if (response && (command === 'STARTTLS' || message.includes('required STARTTLS'))) return noTls(endpoint);
  if (DAILY_QUOTA.test(words)) {
    const until = new Date(Date.now() + QUOTA_PAUSE).toISOString();
    return new MailmarksError('limit-reached', `${host} takes no more mail today: ${words}`, { until });
  }
  if (MAILBOX_FULL.test(words)) return new MailmarksError('mailbox-full', `The mailbox is full: ${words}`);
  if (responseCode >= 400 && responseCode < 500)
    return new MailmarksError('server-busy', `${host} asks to try later: ${words}`);
  if (code === 'EAUTH' || responseCode === 530) return loginRefused(endpoint, words);
  if (responseCode >= 500 || code === 'EENVELOPE')
    return new MailmarksError('server-refused', `${host} refused: ${words}`);
  if (code === 'EPROTOCOL')
    return new MailmarksError('bad-reply', `${host} does not speak SMTP on this port: ${words}`);
  return networkError(error, endpoint);
}
