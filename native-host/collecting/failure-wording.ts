import { type ErrorCode, kindOf, traitsOf } from '../protocol/errors.ts';
import type { Failing } from '../protocol/results.ts';
import { counted, moment, named } from '../protocol/wording.ts';

/**
 * Which failures are worth a message in the inbox, and its words. All of this is pure. A notice quotes no server,
 * program or subject, so that it can hold no secret and nothing that a stranger wrote.
 */

/** A failure that may pass is told once it has lasted this long. A computer that slept has had few runs in that time. */
const LASTING = { milliseconds: 12 * 3_600_000, runs: 3 };

const ENTER_AGAIN = 'in the options of Mailmarks, or with `mailmarks account add` or `mailmarks source add`';

const CAUSES: Partial<Record<ErrorCode, [cause: string, remedy?: string]>> = {
  'login-refused': [
    'The password was refused, and is not tried again until you act.',
    `Check that you can still log in to that account, and enter its password again ${ENTER_AGAIN}.`,
  ],
  'no-password': ['No password can be had for it.', `Enter it ${ENTER_AGAIN}.`],
  'sign-in-again': ['The sign-in has ended.'],
  'keychain-locked': ['The keychain that holds the password is locked.'],
  'bad-certificate': ["The server's certificate cannot be trusted."],
  'tls-missing': ['The server no longer offers encryption.'],
  offline: [
    'The server cannot be reached.',
    'Check that the account still exists, and that its server has not changed.',
  ],
  timeout: ['The server does not answer.'],
  'connection-lost': ['The connection keeps breaking.'],
  'server-busy': [
    'The server keeps turning requests down.',
    'Log in to that account, and see whether it needs anything.',
  ],
  'server-refused': ['The server refuses a request.'],
  'mailbox-full': ['A mailbox is full.'],
  'not-found': ['A folder is no longer there.', 'Choose the folders of this source again.'],
  'needs-approval': ['Some mail might arrive twice, so it waits for your word.', 'Run `mailmarks collect` to see why.'],
  'disk-full': ["The computer's disk is full."],
  usage: ['Its settings no longer work.', `Correct them ${ENTER_AGAIN}.`],
};

export interface Notice {
  /** What it tells of. None of these is told again while it lasts. */
  keys: string[];
  subject: string;
  text: string;
}

export interface Troubles {
  name: string;
  computer: string;
  failing?: Failing;
  /** The ids of the source's mail that is set aside. */
  setAside: readonly string[];
  now: number;
}

/** Plain quotes keep a subject readable where it is not decoded. */
const quoted = (name: string): string => named(name, '""');

function stopKey({ since, problem }: Failing): string {
  return `${since} ${kindOf(problem.code) === 'later' ? 'passing' : problem.code}`;
}

/** Whether a notice that could not be sent so far would still say the right thing. */
export function isCurrent({ keys }: Notice, { failing, setAside }: Troubles): boolean {
  return keys.some((key) => setAside.includes(key) || (failing && key === stopKey(failing)));
}

function ofStop({ name, computer, failing, now }: Troubles, told: readonly string[]): Notice | undefined {
  if (!failing || told.includes(stopKey(failing))) return undefined;
  const { problem, since, runs } = failing;
  const { kind, reach, advice } = traitsOf(problem);
  const hasLasted = runs >= LASTING.runs && now - Date.parse(since) >= LASTING.milliseconds;
  // A limit with an end, as in a large mailbox's first days, needs nobody.
  if (kind === 'later' && (!hasLasted || problem.until || told.some((key) => key.startsWith(since)))) return undefined;
  const [cause = `It ran into an error (${problem.code}).`, remedy = advice] = CAUSES[problem.code] ?? [];
  const mail = reach === 'item' ? 'some mail' : 'mail';
  return {
    keys: [stopKey(failing)],
    subject: `Mailmarks cannot collect ${mail} from ${quoted(name)}`,
    text: `Since ${moment(since)}, Mailmarks on ${computer} has not been able to collect ${mail} from ${quoted(name)}. ${cause}\n\n${remedy} On that computer, \`mailmarks source list\` shows the details.`,
  };
}

function ofSetAside({ name, computer, setAside }: Troubles, told: readonly string[]): Notice | undefined {
  const keys = setAside.filter((id) => !told.includes(id));
  if (keys.length === 0) return undefined;
  const messages = counted(keys.length, 'message');
  return {
    keys,
    subject: `Mailmarks set aside ${messages} from ${quoted(name)}`,
    text: `${messages} from ${quoted(name)} could not be delivered to this mailbox. Mailmarks has not deleted that mail, and goes on with the rest.\n\nLook for it in that account. On ${computer}, \`mailmarks set-aside list\` says what was refused and why, and \`mailmarks set-aside save\` saves the copies.`,
  };
}

const FOOTER =
  'You are told this once. To get no such notices, run `mailmarks config set collecting.failureNotices false`.';

/** One notice for each problem that is not among those `told`. */
export function noticesFor(troubles: Troubles, told: readonly string[]): Notice[] {
  return [ofStop(troubles, told), ofSetAside(troubles, told)].flatMap((notice) =>
    notice ? { ...notice, text: `${notice.text}\n\n${FOOTER}` } : [],
  );
}
