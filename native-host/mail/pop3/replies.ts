import type { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, loginRefused, serverWords } from '../endpoint.ts';
import { knownFailure, refused } from '../replies.ts';

export interface Reply {
  ok: boolean;
  text: string;
  /** It is a SASL challenge, and the command is not over. */
  isChallenge?: boolean;
}

export function parseStatus(line: string): Reply | undefined {
  const [, status, text = ''] = /^(\+OK|-ERR|\+)(?: (.*))?$/is.exec(line) ?? [];
  if (status === '+') return { ok: false, text, isChallenge: true };
  return status ? { ok: status.startsWith('+'), text } : undefined;
}

export function refusal(what: string, { text }: Reply, endpoint: Endpoint): MailmarksError {
  const atLogin = what === 'the login';
  return (
    knownFailure('pop3', text, endpoint, { atLogin }) ??
    (atLogin ? loginRefused(endpoint, serverWords(text, endpoint)) : refused(what, text, endpoint))
  );
}
