import { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, loginRefused, serverWords } from '../endpoint.ts';

const BANDWIDTH_PAUSE_MS = 3_600_000;
const after = (milliseconds: number): string => new Date(Date.now() + milliseconds).toISOString();

/** What a NO or BAD means, if it is about the account or the server rather than about what was asked (RFC 5530). */
export function generalFailure(text: string, endpoint: Endpoint): MailmarksError | undefined {
  const { host } = endpoint;
  const words = serverWords(text, endpoint);
  const code = /^\[([\w-]+)/.exec(text)?.[1]?.toUpperCase() ?? '';
  if (code === 'TOOBIG' || (code === 'LIMIT' && /\bsize\b|too (large|big)/i.test(text))) return undefined;
  // Gmail's daily allowance has the code of a full mailbox.
  if (/bandwidth/i.test(text)) {
    return new MailmarksError('limit-reached', `${host} takes no more for now: ${words}`, {
      until: after(BANDWIDTH_PAUSE_MS),
    });
  }
  if (code === 'OVERQUOTA' || /quota exceeded|over quota/i.test(text))
    return new MailmarksError('mailbox-full', `The mailbox is full: ${words}`);
  // Microsoft names a time.
  const backOff = /back-?off time: (\d{1,8}) milli/i.exec(text)?.[1];
  if (backOff || /^(LIMIT|UNAVAILABLE|INUSE|SERVERBUG|THROTTLED|TRYCREATE)$/.test(code)) {
    const until = backOff && after(Number(backOff));
    return new MailmarksError('server-busy', `${host} asks to try later: ${words}`, { until });
  }
  return /^(NOPERM|READ-ONLY)$/.test(code) ? refused('access to the folder', text, endpoint) : undefined;
}

function refused(what: string, text: string, endpoint: Endpoint): MailmarksError {
  return new MailmarksError('server-refused', `${endpoint.host} refused ${what}: ${serverWords(text, endpoint)}`);
}

export function commandFailure(what: string, text: string, endpoint: Endpoint): MailmarksError {
  return generalFailure(text, endpoint) ?? refused(what, text, endpoint);
}

export function loginFailure(text: string, endpoint: Endpoint): MailmarksError {
  const words = /too many|maximum number of connections/i.test(text) ? `[LIMIT] ${text}` : text;
  return generalFailure(words, endpoint) ?? loginRefused(endpoint, serverWords(text, endpoint));
}

export function folderFailure(path: string, text: string, endpoint: Endpoint): MailmarksError {
  const error = commandFailure(`the folder "${path}"`, text, endpoint);
  return error.code === 'server-refused' ? new MailmarksError('folder-refused', error.message) : error;
}
