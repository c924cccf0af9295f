import type { FetchMessageObject, FetchQueryObject } from 'imapflow';
import type { MailmarksError } from '../../protocol/errors.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { type Bytes, gatherer } from '../bytes.ts';
import { endsInLineEnd } from '../fetch-faults.ts';
import { withCrlf } from '../line-ends.ts';
import { messageTooLarge } from '../message.ts';
import type { ImapReader } from './reader.ts';

/** `bytes` has CRLF line ends, and is empty if the server gave nothing. */
export type Fetched = Omit<FetchMessageObject, 'source'> & { bytes: Bytes; endsLine?: boolean };

type Answer = [uid: number, Fetched | MailmarksError];

async function* atOnce(reader: ImapReader, uids: readonly number[], query: FetchQueryObject): AsyncGenerator<Answer> {
  for await (const [uid, message] of reader.fetchEach(uids, { ...query, source: true })) {
    if (message instanceof Error) yield [uid, message];
    else {
      const source = message.source as Buffer;
      yield [uid, { ...message, bytes: withCrlf(source), endsLine: endsInLineEnd(source) }];
    }
  }
}

/** imapflow holds each reply whole. Gives nothing unless the slices add up to the size that the server states. */
async function inSlices(reader: ImapReader, uid: number, query: FetchQueryObject): Promise<Answer[1] | undefined> {
  const { add, length, take } = gatherer();
  const maxLength = LIMITS.heldBytes / 2;
  for (;;) {
    let answer: FetchMessageObject | undefined;
    const wanted = { ...query, size: true, source: { start: length(), maxLength } };
    for await (const [, each] of reader.fetchEach([uid], wanted)) if (!(each instanceof Error)) answer = each;
    if (!answer?.source) return undefined;
    const { source, ...message } = answer;
    const { size = 0 } = message;
    if (size > LIMITS.messageBytes) return messageTooLarge();
    add(source);
    if (source.length === maxLength && length() <= size) continue;
    return length() === size ? { ...message, bytes: withCrlf(take()) } : undefined;
  }
}

/** Whole messages of the open folder, with what `query` asks beside. Each comes once, as an error if it cannot be had. */
export async function* fetchMessages(
  reader: ImapReader,
  uids: readonly number[],
  query: FetchQueryObject,
): AsyncGenerator<Answer> {
  if (uids.length === 0) return;
  const first = uids.reduce((lowest, uid) => Math.min(lowest, uid));
  const large = new Set((await reader.searchEach(`${first}:*`, { larger: LIMITS.heldBytes })).found);
  const waiting: number[] = [];
  for (const uid of uids) {
    if (large.has(uid)) yield* atOnce(reader, waiting.splice(0), query);
    const sliced = large.has(uid) ? await inSlices(reader, uid, query) : undefined;
    if (sliced) yield [uid, sliced];
    else waiting.push(uid);
  }
  yield* atOnce(reader, waiting, query);
}
