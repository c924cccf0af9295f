import { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, loginRefused, networkError, noTls, serverWords } from '../endpoint.ts';
import { knownFailure } from '../replies.ts';

interface Failure {
  code?: string;
  command?: string;
  message?: string;
  response?: string;
  responseCode?: number;
}

/** The server's words, if it is this one message that it will never take. */
export function refusalOf(error: unknown, endpoint: Endpoint): string | undefined {
  const { code, command, message = '', response = message, responseCode = 550 } = error as Failure;
  if (responseCode < 500 || knownFailure('smtp', response, endpoint)) return undefined;
  const tooLarge = command === 'MAIL FROM' && responseCode === 552;
  return code === 'EMESSAGE' || tooLarge ? serverWords(response, endpoint) : undefined;
}

export function smtpError(error: unknown, endpoint: Endpoint): MailmarksError {
  if (error instanceof MailmarksError) return error;
  const { host } = endpoint;
  const { code, command, message = '', response, responseCode = 0 } = error as Failure;
  const words = serverWords(response ?? message, endpoint);
  if (response && (command === 'STARTTLS' || message.includes('required STARTTLS'))) return noTls(endpoint);
  const known = knownFailure('smtp', response ?? message, endpoint, { atLogin: code === 'EAUTH' });
  if (known) return known;
  if (code === 'EAUTH') return loginRefused(endpoint, words);
  if (responseCode >= 500 || code === 'EENVELOPE')
    return new MailmarksError('server-refused', `${host} refused: ${words}`);
  if (code === 'EPROTOCOL')
    return new MailmarksError('bad-reply', `${host} does not speak SMTP on this port: ${words}`);
  return networkError(error, endpoint);
}
