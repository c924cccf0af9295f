import { hasCode, hasTrait, isAboutOneItem, kindOf, MailmarksError } from '../protocol/errors.ts';
import { isAboutTheServer } from './replies.ts';

/** So many messages that fail in a row mean that it is the server. A timeout is slow, and counts as three. */
export const MOST_IN_A_ROW = 10;

/** Damaged mail gathers at the start of a folder that is being emptied. So from here on, any message may be next. */
const IN_ORDER = 3;

const ADVICE =
  'Nothing is lost, and other mail is not held up. If it fails at every run, it is probably damaged: find it in webmail, and move or delete it there.';

/** Whether one message could have caused this. A server that names a time to come back means all of them. */
export function mayBeOneMessage(error: unknown): error is MailmarksError {
  return (
    (isAboutOneItem(error) || hasCode(error, 'connection-lost', 'timeout', 'bad-reply', 'too-large')) && !error.until
  );
}

/** A failure as that of one message, whatever it did to the connection. */
export function aboutOneMessage(what: string, cause: MailmarksError): MailmarksError {
  const isAnswer = hasTrait(cause, 'isAnswer');
  const { code, message } = cause;
  return new MailmarksError(isAnswer || kindOf(code) === 'later' ? code : 'server-busy', `${what} ${message}`, {
    reach: isAnswer ? undefined : 'item',
    advice: isAboutTheServer(cause) || code === 'not-given' ? cause.advice : ADVICE,
  });
}

/**
 * Asks for many messages at once, and where that fails or leaves some out, narrows it down to the ones at fault.
 * Each comes exactly once, with its answer or an error. `recover` makes the connection fit for use after a failure.
 */
export async function* isolateFailures<Item, Answer>(
  items: readonly Item[],
  ask: (group: readonly Item[]) => AsyncIterable<[Item, Answer]>,
  recover: () => Promise<void>,
): AsyncGenerator<[Item, Answer | MailmarksError]> {
  let groups = [items];
  let inARow = 0;
  for (let group = groups.shift(); group; group = groups.shift()) {
    const left = new Set(group);
    let failure: MailmarksError | undefined;
    try {
      for await (const answered of left.size > 0 ? ask(group) : []) {
        if (!left.delete(answered[0])) continue;
        inARow = 0;
        yield answered;
      }
    } catch (error) {
      if (!mayBeOneMessage(error)) throw error;
      failure = error;
      await recover();
    }
    if (left.size === 0) continue;
    if (group.length > 1) {
      // Servers work in order, so the first that did not come is the likely one. Some give none of a batch, though.
      const [rest, half] = [[...left], Math.ceil(left.size / 2)];
      groups.unshift(rest.slice(0, 1), rest.slice(1, half), rest.slice(half));
      continue;
    }
    const error = failure ?? new MailmarksError('server-busy', 'The server listed it and then did not give it.');
    inARow += failure?.code === 'timeout' ? 3 : Number(failure !== undefined);
    for (const item of [...left, ...(inARow >= MOST_IN_A_ROW ? groups.splice(0).flat() : [])]) yield [item, error];
    if (inARow >= IN_ORDER) {
      const rest = groups.flat();
      groups = [rest.splice(Math.floor(Math.random() * rest.length), 1), rest];
    }
  }
}
