import { expect, test, vi } from 'vitest';
import { commandFailure, generalFailure, loginFailure } from '../../native-host/mail/imap/replies.ts';
import { refusal } from '../../native-host/mail/pop3/replies.ts';
import { isAboutTheMessage } from '../../native-host/mail/replies.ts';
import { refusalOf, smtpError } from '../../native-host/mail/smtp/replies.ts';
import { onCleanup } from '../support/cleanup.ts';

const endpoint = { host: 'mail.example.net' };
const fromSmtp = (code, response) => ({ code, response, responseCode: Number.parseInt(response, 10) });

const ASKED = {
  'IMAP command': (reply) => commandFailure('a command', reply, endpoint),
  'IMAP login': (reply) => loginFailure(reply, endpoint),
  'POP3 command': (text) => refusal('a command', { text }, endpoint),
  'POP3 login': (text) => refusal('the login', { text }, endpoint),
  'SMTP message': (reply) => smtpError(fromSmtp('EMESSAGE', reply), endpoint),
  'SMTP login': (reply) => smtpError(fromSmtp('EAUTH', reply), endpoint),
};

test.each([
  ['IMAP command', '[OVERQUOTA] Account exceeded command or bandwidth limits', 'limit-reached', 3600],
  ['IMAP command', '[OVERQUOTA] Not enough disk space', 'mailbox-full'],
  ['IMAP command', 'Quota exceeded', 'mailbox-full'],
  ['IMAP command', 'Request is throttled. Suggested Backoff Time: 30000 milliseconds', 'server-busy', 30],
  ['IMAP command', '[UNAVAILABLE] Temporary failure', 'server-busy'],
  ['IMAP command', '[NOPERM] Permission denied', 'server-refused'],
  ['IMAP command', 'Too many keywords', 'server-refused'],
  ['IMAP command', 'Server Unavailable. 15', 'server-busy'],
  ['IMAP command', 'User is authenticated but not connected.', 'server-busy'],
  ['IMAP command', 'Backend failure, please try again later', 'server-busy'],
  ['IMAP login', 'Temporary authentication failure', 'server-busy'],
  ['IMAP login', 'Wrong password, try again later', 'login-refused'],
  ['IMAP login', '[AUTHENTICATIONFAILED] Try again later', 'login-refused'],
  ['POP3 command', 'Server Unavailable. 21', 'server-busy'],
  [
    'SMTP message',
    '554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException',
    'limit-reached',
    3 * 3600,
  ],
  [
    'SMTP message',
    '554 5.2.0 STOREDRV.Submission.Exception:OutboundSpamException; RefuseQuota',
    'limit-reached',
    3 * 3600,
  ],
  ['SMTP message', '550 5.7.1 Hourly sending limit reached', 'limit-reached', 3600],
  ['SMTP message', '554 Service temporarily unavailable', 'server-busy'],
  ['SMTP login', '535 Failed, try again later', 'login-refused'],
  ['IMAP login', '[ALERT] Too many simultaneous connections', 'server-busy'],
  ['IMAP login', '[AUTHENTICATIONFAILED] Invalid credentials', 'login-refused'],
  ['POP3 login', '[IN-USE] Another session', 'server-busy'],
  ['POP3 login', 'Unable to lock maildrop', 'server-busy'],
  ['POP3 login', 'Mailbox is locked', 'server-busy'],
  ['POP3 login', '[AUTH] Mailbox locked after wrong passwords, try again later', 'login-refused'],
  ['POP3 command', 'No such message', 'server-refused'],
  ['SMTP message', '550 5.4.5 Daily user sending limit exceeded', 'limit-reached', 3 * 3600],
  ['SMTP message', '552 5.2.2 Mailbox full', 'mailbox-full'],
  ['SMTP message', '451 4.3.0 Try later', 'server-busy'],
  ['SMTP message', '530 5.7.0 Authentication required', 'login-refused'],
  ['SMTP login', '454 4.7.0 Temporary authentication failure', 'server-busy'],
  ['SMTP login', '535 5.7.8 Not accepted', 'login-refused'],
])('%s: "%s" means %s', (asked, reply, code, pauseSeconds = undefined) => {
  vi.setSystemTime(0);
  onCleanup(() => vi.useRealTimers());
  const until = pauseSeconds && new Date(pauseSeconds * 1000).toISOString();
  expect(ASKED[asked](reply)).toMatchObject({ code, until, message: expect.stringContaining(reply) });
});

test('only a reply about the message itself sets it aside', () => {
  for (const reply of ['[TOOBIG] Over quota for one message', '[LIMIT] Message too large'])
    expect(generalFailure(reply, endpoint)).toBeUndefined();
  const replies = ['554 5.7.1 Spam', '550 5.4.5 Limit', '552 5.2.2 Full', '530 Log in', '451 Later'];
  expect(replies.flatMap((reply) => refusalOf(fromSmtp('EMESSAGE', reply), endpoint) ?? [])).toEqual([replies[0]]);
});

test.each([
  ['smtp', '552 5.3.4 Message size exceeds fixed limit', true],
  ['smtp', '554 5.2.0 STOREDRV.Submission.Exception:SendAsDeniedException', true],
  ['smtp', '554 5.7.1 Message rejected as spam', true],
  ['smtp', '554 5.7.1 Account blocked for sending spam', false],
  ['smtp', '554 5.2.0 STOREDRV.Submission.Exception:SomethingNew', false],
  ['imap', 'Message contains invalid header', true],
  ['imap', 'APPEND failed', false],
])('%s: whether "%s" is plainly about the message: %s', (protocol, reply, is) => {
  expect(isAboutTheMessage(protocol, reply)).toBe(is);
});
