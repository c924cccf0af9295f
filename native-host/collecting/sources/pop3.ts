import { setTimeout as sleep } from 'node:timers/promises';
import type { Connect } from '../../accounts/access.ts';
import { OVERSIZED } from '../../delivery/mail.ts';
import { dateOf } from '../../mail/dates.ts';
import { faultOfFetched } from '../../mail/fetch-faults.ts';
import { readHeader } from '../../mail/header.ts';
import { isolateFailures } from '../../mail/isolate-failures.ts';
import { toCrlf, withCrlf } from '../../mail/line-ends.ts';
import type { Mail } from '../../mail/message.ts';
import { Pop3Client } from '../../mail/pop3/client.ts';
import { hasCode, isAboutOneItem, MailmarksError } from '../../protocol/errors.ts';
import { LIMITS, MEGABYTE } from '../../protocol/limits.ts';
import { emptyMessage, type Listed, type Source } from './source.ts';

/** How much is asked for ahead: enough to fill a fast line with a long round trip. */
const AHEAD = { messages: 500, bytes: 4 * MEGABYTE };

const LOCK_MS = 1000;

async function* inOrder<T>(
  items: readonly Listed[],
  ahead: typeof AHEAD,
  ask: (item: Listed) => Promise<T>,
): AsyncGenerator<[Listed, T]> {
  const asked: Promise<T>[] = [];
  let next = 0;
  let bytes = 0;
  for (const item of items) {
    for (let more = items[next]; more; more = items[++next]) {
      if (asked.length > 0 && (asked.length >= ahead.messages || bytes + more.size > ahead.bytes)) break;
      const answer = ask(more);
      // Its failure is heard when its turn comes.
      answer.catch(() => {});
      asked.push(answer);
      bytes += more.size;
    }
    yield [item, await (asked.shift() as Promise<T>)];
    bytes -= item.size;
  }
}

/** For a command that the server may refuse without that being the end. */
function orElse<T>(instead: (error: MailmarksError) => T): (error: unknown) => T {
  return (error) => {
    if (isAboutOneItem(error)) return instead(error);
    throw error;
  };
}

async function listAll(client: Pop3Client): Promise<Listed[]> {
  const [sizes, uids] = await Promise.all([
    client.list(),
    client.uidl().catch(orElse(() => new Map<number, string>())),
  ]);
  const uses = new Map<string | undefined, number>();
  for (const uid of uids.values()) uses.set(uid, (uses.get(uid) ?? 0) + 1);
  return Array.from(sizes, ([number, size]) => ({
    number,
    size,
    uid: uses.get(uids.get(number)) === 1 ? uids.get(number) : undefined,
  }));
}

async function logIn(connect: Connect): Promise<[Pop3Client, Listed[]]> {
  const client = await connect(Pop3Client.open);
  const listed = await listAll(client).catch((error) => {
    client.abort();
    throw error;
  });
  return [client, listed];
}

/** Whether each number still stands for the same message, as far as a listing shows. Some servers change all UIDs. */
function isStillValid(before: readonly Listed[], now: readonly Listed[]): boolean {
  const uids = new Set(now.map(({ uid }) => uid));
  return before.every(({ number, size, uid }, at) => {
    const item = now[at];
    return item?.number === number && item.size === size && (item.uid === uid || !uids.has(uid));
  });
}

export async function openPop3(user: string, connect: Connect): Promise<Source> {
  let [client, listed] = await logIn(connect);
  let reconnections = 0;
  const notices: string[] = [];
  const sizes = { exact: 0, estimated: 0 };
  // RFC 2449 §6.7. Gmail says so before it knows the user, and in its recent mode keeps everything.
  const consumes = client.capabilities.get('EXPIRE')?.[0] === '0' && !/^recent:/i.test(user);

  async function recover(): Promise<void> {
    if (client.state === 'transaction') return;
    // The connection that broke can hold the mailbox's lock a moment longer.
    const [next, now] = await logIn(connect).catch((error) =>
      hasCode(error, 'server-busy') ? sleep(LOCK_MS).then(() => logIn(connect)) : Promise.reject(error),
    );
    client = next;
    reconnections++;
    if (!isStillValid(listed, now))
      throw new MailmarksError('server-busy', 'The connection broke, and the mailbox has changed since.');
  }

  /** Where there is no TOP, RETR is no substitute: it could consume the message. */
  function top({ number, size }: Listed, lines: number): Promise<{ size: number; top: Buffer } | MailmarksError> {
    const instead = orElse((error) => (client.capabilities.has('TOP') ? error : { size, top: Buffer.alloc(0) }));
    return client.top(number, lines).then((bytes) => ({ size, top: toCrlf(bytes) }), instead);
  }

  async function retrieve({ number, size }: Listed): Promise<Mail | MailmarksError> {
    if (size > LIMITS.messageBytes) return new MailmarksError('too-large', OVERSIZED);
    const bytes = await client.retr(number).then(
      withCrlf,
      orElse((error) => error),
    );
    if (bytes instanceof Error) return bytes;
    const fault = faultOfFetched(bytes, size, true, sizes);
    if (fault && !consumes) return fault;
    // This server may drop the message all the same, so what it gave is better than nothing.
    if (fault) notices.push(`Message ${number} was taken as it came, and may not be whole. ${fault.message}`);
    return bytes.length === 0 ? emptyMessage() : { bytes, date: dateOf(readHeader(bytes)) ?? new Date(), flags: [] };
  }

  return {
    listed,
    consumes,
    notices,
    reconnections: () => reconnections,
    download: (items) =>
      isolateFailures(
        items,
        (group) => inOrder(group, consumes ? { messages: 1, bytes: 0 } : AHEAD, retrieve),
        recover,
      ),
    peek: (items, lines) =>
      isolateFailures(items, (group) => inOrder(group, AHEAD, (item) => top(item, lines)), recover),
    keepAlive: () => client.noop(),
    async finish(toDelete) {
      const failures = new Map<Listed, MailmarksError>();
      await Promise.all(
        toDelete.map((item) => client.dele(item.number).catch(orElse((error) => failures.set(item, error)))),
      );
      await client.quit();
      return failures;
    },
    async finishOneByOne(toDelete, onTurn) {
      const failures = new Map<Listed, MailmarksError>();
      for (const item of toDelete) {
        onTurn(item);
        await client.dele(item.number).catch(orElse((error) => failures.set(item, error)));
        // A server can answer first and then hang up, which the next message would be blamed for.
        await client.noop().catch(orElse(() => {}));
      }
      onTurn();
      await client.quit();
      return failures;
    },
    abort: () => client.abort(),
  };
}
