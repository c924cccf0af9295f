import type { Connect } from '../accounts/access.ts';
import { OVERSIZED } from '../delivery/mail.ts';
import { dateOf } from '../mail/dates.ts';
import { readHeader } from '../mail/header.ts';
import { toCrlf } from '../mail/line-ends.ts';
import type { Mail } from '../mail/message.ts';
import { Pop3Client } from '../mail/pop3/client.ts';
import { isAboutOneItem, MailmarksError } from '../protocol/errors.ts';
import { LIMITS, MEGABYTE } from '../protocol/limits.ts';
import { emptyMessage, type Listed, type Source } from './source.ts';

/** How much is asked for ahead: enough to fill a fast line with a long round trip. */
const AHEAD = { messages: 500, bytes: 4 * MEGABYTE };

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

export async function openPop3(connect: Connect): Promise<Source> {
  const client = await connect(Pop3Client.open);
  const listed = await listAll(client).catch((error) => {
    client.abort();
    throw error;
  });
  // RFC 2449 §6.7.
  const consumes = client.capabilities.get('EXPIRE')?.[0] === '0';

  async function retrieve({ number, size }: Listed): Promise<Mail | MailmarksError> {
    if (size > LIMITS.messageBytes) return new MailmarksError('too-large', OVERSIZED);
    const bytes = await client.retr(number).then(
      toCrlf,
      orElse((error) => error),
    );
    if (bytes instanceof Error) return bytes;
    return bytes.length === 0 ? emptyMessage() : { bytes, date: dateOf(readHeader(bytes)) ?? new Date(), flags: [] };
  }

  return {
    listed,
    consumes,
    download: (items) => inOrder(items, consumes ? { messages: 1, bytes: 0 } : AHEAD, retrieve),
    async *peek(items, lines) {
      // Where there is no TOP, RETR is no substitute: it could consume the message.
      const top = ({ number }: Listed) => client.top(number, lines).catch(orElse(() => Buffer.alloc(0)));
      for await (const [{ size }, bytes] of inOrder(items, AHEAD, top)) yield { size, top: toCrlf(bytes) };
    },
    keepAlive: () => client.noop(),
    async finish(toDelete) {
      await Promise.all(toDelete.map(({ number }) => client.dele(number)));
      await client.quit();
    },
    abort: () => client.abort(),
  };
}
