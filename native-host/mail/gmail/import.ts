import { randomUUID } from 'node:crypto';
import { hasCode, MailmarksError } from '../../protocol/errors.ts';
import { MEGABYTE } from '../../protocol/limits.ts';
import { type Bytes, inPieces, PIECE_BYTES, surrounded } from '../bytes.ts';
import { type GmailClient, USER } from './client.ts';
import { badReply, originOf, type Reply, type Request, withJson } from './http.ts';

/** Google advises a single request up to this size. */
const RESUMABLE_FROM = 5 * MEGABYTE;

/** So many tries in a row may get an upload no further. */
const MOST_STALLS = 3;

export interface Import {
  bytes: Bytes;
  labelIds: readonly string[];
  neverMarkSpam: boolean;
}

const pathFor = (uploadType: string, { neverMarkSpam }: Import): string =>
  `/upload${USER}/messages/import?uploadType=${uploadType}&internalDateSource=dateHeader&neverMarkSpam=${neverMarkSpam}`;

/** In small pieces, each of which shows that the line is alive. */
function bodyOf(bytes: Bytes, from = 0): Request['body'] {
  function* pieces(): Generator<Buffer> {
    let skip = from;
    for (const piece of inPieces(bytes)) {
      for (let at = skip; at < piece.length; at += PIECE_BYTES) yield piece.subarray(at, at + PIECE_BYTES);
      skip = Math.max(0, skip - piece.length);
    }
  }
  return { length: bytes.length - from, pieces };
}

/** RFC 2387. */
function inOneRequest(message: Import): Request {
  const boundary = randomUUID();
  const part = (type: string): string => `--${boundary}\r\nContent-Type: ${type}\r\n\r\n`;
  const labels = JSON.stringify({ labelIds: message.labelIds });
  const before = Buffer.from(`${part('application/json; charset=UTF-8')}${labels}\r\n${part('message/rfc822')}`);
  return {
    method: 'POST',
    path: pathFor('multipart', message),
    headers: { 'content-type': `multipart/related; boundary=${boundary}` },
    body: bodyOf(surrounded([before], message.bytes, Buffer.from(`\r\n--${boundary}--\r\n`))),
  };
}

async function resumably(client: GmailClient, message: Import): Promise<Reply> {
  const { bytes, labelIds } = message;
  const about = { 'x-upload-content-type': 'message/rfc822', 'x-upload-content-length': String(bytes.length) };
  const started = await client.send(withJson(pathFor('resumable', message), { labelIds }, about));
  if (started.status !== 200) return started;
  const session = URL.parse(started.headers.get('location') ?? '');
  if (session?.origin !== originOf(client.endpoint())) throw badReply(client.endpoint());
  const put = (range: string, body?: Request['body']): Promise<Reply> =>
    client.send({
      method: 'PUT',
      path: session.pathname + session.search,
      headers: { 'content-range': `bytes ${range}/${bytes.length}`, ...(body && { 'content-type': 'message/rfc822' }) },
      body,
    });

  for (let from = 0, stalls = 0; stalls < MOST_STALLS && from < bytes.length; ) {
    const sent = await put(`${from}-${bytes.length - 1}`, bodyOf(bytes, from)).catch((error) =>
      hasCode(error, 'connection-lost') ? undefined : Promise.reject(error),
    );
    const reply = sent && sent.status < 500 ? sent : await put('*');
    // Gmail has forgotten the upload, which has to start again.
    if (reply.status === 404 || reply.status === 410) break;
    if (reply.status !== 308) return reply;
    const arrived = Number(/-(\d+)$/.exec(reply.headers.get('range') ?? '')?.[1] ?? -1) + 1;
    stalls = arrived > from ? 0 : stalls + 1;
    from = arrived;
  }
  throw new MailmarksError('connection-lost', `The upload to ${client.endpoint().host} broke off.`);
}

/** Gmail's last word on a message. If this throws, it may have arrived. */
export function importMessage(client: GmailClient, message: Import): Promise<Reply> {
  return message.bytes.length > RESUMABLE_FROM ? resumably(client, message) : client.send(inOneRequest(message));
}
