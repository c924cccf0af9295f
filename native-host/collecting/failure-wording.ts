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
    'The password was refused.',
    `It is not tried again until you act. Check that you can still log in to that account, and enter its password again ${ENTER_AGAIN}.`,
  ],
  'no-password': ['No password could be had for it.', `Enter it ${ENTER_AGAIN}.`],
  'sign-in-again': ['The sign-in ended.'],
  'keychain-locked': ['The keychain that holds the password was locked.'],
  'bad-certificate': ["The server's certificate could not be trusted."],
  'tls-missing': ['The server stopped offering encryption.'],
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
  'server-refused': ['The server refused a request.'],
  'mailbox-full': ['A mailbox ran full.'],
  'not-found': ['A folder was not found.', 'Choose the folders of this source again.'],
  'needs-approval': [
    'Some mail might have arrived twice, so it was held for your word.',
    'Run `mailmarks collect` to see why.',
  ],
  'disk-full': ["The computer's disk ran full."],
  usage: ['Its settings stopped working.', `Correct them ${ENTER_AGAIN}.`],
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
  /** The keys of notices that could not be sent while they were current. */
  untold: readonly string[];
  now: number;
}

/** Plain quotes keep a subject readable where it is not decoded. */
const quoted = (name: string): string => named(name, '""');

function stopKey({ since, problem }: Failing): string {
  return `${since} ${kindOf(problem.code) === 'later' ? 'passing' : problem.code}`;
}

const OVER = ' over';

/** Whether a notice that could not be sent so far would still say the right thing. */
export function isCurrent({ keys }: Notice, { failing, setAside }: Pick<Troubles, 'failing' | 'setAside'>): boolean {
  return keys.some((key) => setAside.includes(key) || key.endsWith(OVER) || (failing && key === stopKey(failing)));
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

/** While the destination itself fails, no notice gets through. So a stop that ends untold is told afterwards. */
function ofEndedStop({ name, computer, failing, untold }: Troubles): Notice | undefined {
  const [since, code] = untold.map((key) => key.split(' ')).find((words) => words.length > 1) ?? [];
  if (failing || !since) return undefined;
  const [cause = code === 'passing' ? 'A server was out of reach, or busy.' : `It ran into an error (${code}).`] =
    CAUSES[code as ErrorCode] ?? [];
  return {
    keys: [since + OVER],
    subject: `Mailmarks is collecting from ${quoted(name)} again`,
    text: `From ${moment(since)}, Mailmarks on ${computer} was not able to collect mail from ${quoted(name)}, nor to put a notice in this mailbox. ${cause}\n\nIt works again, and you need do nothing. Mail from that time has come late, so look for it under its own date.`,
  };
}

const FOOTER =
  'You are told this once. To get no such notices, run `mailmarks config set collecting.failureNotices false`.';

/** One notice for each problem that is not among those `told`. */
export function noticesFor(troubles: Troubles, told: readonly string[]): Notice[] {
  return [ofStop(troubles, told), ofEndedStop(troubles), ofSetAside(troubles, told)].flatMap((notice) =>
    notice ? { ...notice, text: `${notice.text}\n\n${FOOTER}` } : [],
  );
}
