import { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, loginRefused, serverWords } from '../endpoint.ts';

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

/** RFC 2449 §8 and RFC 3206. Older servers say the same in words. */
const LATER =
  /^\[(IN-USE|LOGIN-DELAY|SYS\/TEMP)|^(?!\[AUTH).*(\b(in use|busy|try again later)\b|\block\b|(box|drop)\b.*\blocked)/i;

export function refusal(what: string, { text }: Reply, endpoint: Endpoint): MailmarksError {
  const words = serverWords(text, endpoint);
  if (LATER.test(text)) return new MailmarksError('server-busy', `${endpoint.host} asks to try later: ${words}`);
  if (what === 'the login') return loginRefused(endpoint, words);
  return new MailmarksError('server-refused', `${endpoint.host} refused ${what}: ${words}`);
}
