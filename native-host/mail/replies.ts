import { MailmarksError } from '../protocol/errors.ts';
import { GMAIL_API_PAGE } from '../protocol/oauth.ts';
import { type Endpoint, loginRefused, serverWords } from './endpoint.ts';

/** `message-refused` is about the one message. Each of the others is about the account or the server. */
export type Meaning = 'message-refused' | 'limit-reached' | 'mailbox-full' | 'busy' | 'no-access' | 'login-refused';

type Protocol = 'imap' | 'pop3' | 'smtp' | 'gmail';

interface KnownReply {
  protocol: Protocol;
  /** Over IMAP and POP3 the text after NO, BAD or -ERR, over SMTP the whole line, and from Gmail's API the status, reason and message. */
  pattern: RegExp;
  meaning: Meaning;
  /** It means this only as the answer to a login. */
  atLogin?: true;
  /** How long to wait. A group named `pauseMs` or `until` in the pattern takes it from the reply. */
  pauseMs?: number;
  /** The limit is one of messages a day. */
  isDaily?: true;
  /** It says nothing against the message that was being read. */
  isOfServer?: true;
  advice?: string;
}

const HOUR_MS = 3_600_000;

/** A wrong password can come with "try again", and trying again could lock the account. */
const NO_LOGIN = String.raw`(?!\[AUTH|53[045]|.*\b(password|credentials?)\b)`;
const PASSES = String.raw`temporar|transient|unavailable|try (again )?later|retry later|throttl|\bbusy\b|overloaded|timed out|internal (server )?error|system error|server error`;
const READS_AS_TEMPORARY = new RegExp(`^${NO_LOGIN}.*(${PASSES})`, 'is');

const NAMES_A_QUOTA =
  /^(?!4).*(\b(sending|send|submission|daily|hourly|rate|relay|upload) (quota|limit)|too many (messages|e-?mails|mails|requests)|per (hour|day))/is;
const NAMES_ITS_SIZE =
  /^(?!4).*(\b5\.(2\.3|3\.4)\b|too (large|big)|\b(message|file) ?size|\b(maximum|max) size|size limit)/is;
/** An account can be blocked for spam, too. */
const NAMES_ITS_CONTENT =
  /^(?!4|.*\b(account|suspended)\b).*(\b5\.6\.\d|\b(spam|virus|malware|phishing|attachments?|content|headers?|mime|dkim|dmarc|nul|malformed|8-?bit)\b|bare (newline|lf|cr)|line (is )?too long|(zero|empty).{0,10}message|invalid message|(un|not |to )pars|SendAsDenied|sender address|from address|your address)/is;

/** What servers' refusals mean. The first row that matches decides. */
const KNOWN_REPLIES: readonly KnownReply[] = [
  // Codes in brackets are from RFC 5530, and TOOBIG from RFC 4469.
  { protocol: 'imap', pattern: /^\[(TOOBIG|PARSE|UNKNOWN-CTE)[\] ]/i, meaning: 'message-refused' },
  { protocol: 'imap', pattern: /^\[LIMIT[\] ].*(\bsize\b|too (large|big))/is, meaning: 'message-refused' },
  // Gmail's daily allowance has the code of a full mailbox.
  { protocol: 'imap', pattern: /bandwidth/i, meaning: 'limit-reached', pauseMs: HOUR_MS },
  { protocol: 'imap', pattern: /^\[OVERQUOTA[\] ]|quota exceeded|over quota/i, meaning: 'mailbox-full' },
  // Microsoft names a time.
  { protocol: 'imap', pattern: /back-?off time: (?<pauseMs>\d{1,8}) milli/i, meaning: 'busy' },
  { protocol: 'imap', pattern: /too many|maximum number of connections/i, meaning: 'busy', atLogin: true },
  { protocol: 'imap', pattern: /^\[(LIMIT|UNAVAILABLE|INUSE|SERVERBUG|TRYCREATE)[\] ]/i, meaning: 'busy' },
  { protocol: 'imap', pattern: /^\[(NOPERM|READ-ONLY)[\] ]/i, meaning: 'no-access' },
  // Exchange gives no codes. It says this after a login that it accepted.
  {
    protocol: 'imap',
    pattern: /authenticated but not connected/i,
    meaning: 'busy',
    isOfServer: true,
    advice:
      'Nothing is lost, and this mostly passes. If it lasts, check that the login has IMAP rights to that mailbox.',
  },
  { protocol: 'imap', pattern: /server unavailable|\bthrottl/i, meaning: 'busy', isOfServer: true },
  { protocol: 'imap', pattern: NAMES_ITS_SIZE, meaning: 'message-refused' },
  { protocol: 'imap', pattern: READS_AS_TEMPORARY, meaning: 'busy' },
  { protocol: 'imap', pattern: NAMES_A_QUOTA, meaning: 'limit-reached', pauseMs: HOUR_MS },
  { protocol: 'imap', pattern: NAMES_ITS_CONTENT, meaning: 'message-refused' },

  // RFC 2449 §8 and RFC 3206.
  { protocol: 'pop3', pattern: /^\[(IN-USE|LOGIN-DELAY|SYS\/TEMP)/i, meaning: 'busy' },
  // Older servers say the same in words.
  { protocol: 'pop3', pattern: /^(?!\[AUTH).*\b(in use|busy|try again later|lock)\b/i, meaning: 'busy' },
  { protocol: 'pop3', pattern: /^(?!\[AUTH).*(box|drop)\b.*\blocked/i, meaning: 'busy' },
  { protocol: 'pop3', pattern: READS_AS_TEMPORARY, meaning: 'busy' },

  // Gmail's daily quota, which looks permanent and is not. It clears within a day.
  { protocol: 'smtp', pattern: /\b5\.4\.5\b/, meaning: 'limit-reached', pauseMs: 3 * HOUR_MS, isDaily: true },
  // Microsoft's has the codes of any refusal, and at Outlook.com it speaks of spam.
  {
    protocol: 'smtp',
    pattern: /SubmissionQuotaExceeded|OutboundSpamException|RefuseQuota/i,
    meaning: 'limit-reached',
    pauseMs: 3 * HOUR_MS,
    isDaily: true,
  },
  // RFC 3463 §3.3.
  { protocol: 'smtp', pattern: /\b[45]\.2\.2\b/, meaning: 'mailbox-full' },
  // RFC 5321 §4.2.1.
  { protocol: 'smtp', pattern: /^4\d\d/, meaning: 'busy' },
  // RFC 4954 §6.
  { protocol: 'smtp', pattern: /^530/, meaning: 'login-refused' },
  { protocol: 'smtp', pattern: NAMES_ITS_SIZE, meaning: 'message-refused' },
  { protocol: 'smtp', pattern: NAMES_A_QUOTA, meaning: 'limit-reached', pauseMs: HOUR_MS },
  { protocol: 'smtp', pattern: NAMES_ITS_CONTENT, meaning: 'message-refused' },
  { protocol: 'smtp', pattern: new RegExp(`^(?=5)${READS_AS_TEMPORARY.source}`, 'is'), meaning: 'busy' },

  { protocol: 'gmail', pattern: /^401|^403 insufficientPermissions/, meaning: 'login-refused' },
  {
    protocol: 'gmail',
    pattern: /^403 (accessNotConfigured|.*has not been used in project)/s,
    meaning: 'no-access',
    advice: `Nothing is lost. Switch on the Gmail API in the project of your Google client, at ${GMAIL_API_PAGE}, then try again.`,
  },
  {
    protocol: 'gmail',
    pattern: /^403 domainPolicy|^400 .*mail service not enabled/is,
    meaning: 'no-access',
    advice: "Nothing is lost. The account's administrator has to allow Gmail, and access to it by your client.",
  },
  {
    protocol: 'gmail',
    pattern: /^403 dailyLimitExceeded/,
    meaning: 'limit-reached',
    pauseMs: 3 * HOUR_MS,
    isDaily: true,
  },
  // The day's allowance of uploads is told in this way too, with a time that is hours away.
  { protocol: 'gmail', pattern: /^(403|429) .*retry after (?<until>\d{4}-[\d-]+T[\d:.]+Z)/is, meaning: 'busy' },
  { protocol: 'gmail', pattern: /^403 (user)?RateLimitExceeded|^429|^408|^5/i, meaning: 'busy' },
  { protocol: 'gmail', pattern: /^4.*storage ?quota/is, meaning: 'mailbox-full' },
  // It was deleted a moment ago, and the next try makes it again.
  { protocol: 'gmail', pattern: /^40[04] .*(invalid label|label.*not found)/is, meaning: 'busy' },
  { protocol: 'gmail', pattern: /^400 (invalidArgument|.*\b(attachment|header)\b)|^413/is, meaning: 'message-refused' },
  { protocol: 'gmail', pattern: /^403/, meaning: 'no-access' },
];

function rowFor(protocol: Protocol, reply: string, atLogin = false): KnownReply | undefined {
  return KNOWN_REPLIES.find((row) => row.protocol === protocol && (atLogin || !row.atLogin) && row.pattern.test(reply));
}

/** Any other refusal of a message could as well be a quota in words that we do not know. */
export function isAboutTheMessage(protocol: Protocol, reply: string): boolean {
  return rowFor(protocol, reply)?.meaning === 'message-refused';
}

const ofServer = new WeakSet<MailmarksError>();

/** Other failures that read as temporary can come for one damaged message, at every try. */
export const isAboutTheServer = (error: MailmarksError): boolean => ofServer.has(error);

/** The error that a refusal stands for, if it is about the account or the server rather than about what was asked. */
export function knownFailure(
  protocol: Protocol,
  reply: string,
  endpoint: Endpoint,
  { atLogin = false } = {},
): MailmarksError | undefined {
  const known = rowFor(protocol, reply, atLogin);
  if (!known) return undefined;
  const { host } = endpoint;
  const words = serverWords(reply, endpoint);
  const { pauseMs = known.pauseMs, until: named = '' } = known.pattern.exec(reply)?.groups ?? {};
  const time = Date.parse(named) || Date.now() + Number(pauseMs);
  const until = time ? new Date(time).toISOString() : undefined;
  switch (known.meaning) {
    case 'message-refused':
      return undefined;
    case 'limit-reached':
      return new MailmarksError(
        'limit-reached',
        `${host} takes no more ${known.isDaily ? 'mail today' : 'for now'}: ${words}`,
        { until },
      );
    case 'mailbox-full':
      return new MailmarksError('mailbox-full', `The mailbox is full: ${words}`);
    case 'busy': {
      const error = new MailmarksError('server-busy', `${host} asks to try later: ${words}`, {
        until,
        advice: known.advice,
      });
      if (known.isOfServer) ofServer.add(error);
      return error;
    }
    case 'no-access':
      return refused(protocol === 'gmail' ? 'access' : 'access to the folder', reply, endpoint, known.advice);
    case 'login-refused':
      return loginRefused(endpoint, words);
  }
}

export function refused(what: string, reply: string, endpoint: Endpoint, advice?: string): MailmarksError {
  const message = `${endpoint.host} refused ${what}: ${serverWords(reply, endpoint)}`;
  return new MailmarksError('server-refused', message, { advice });
}
