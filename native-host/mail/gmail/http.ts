import { isIPv6 } from 'node:net';
import type * as z from 'zod';
import { MailmarksError } from '../../protocol/errors.ts';
import { type Endpoint, networkError, silence } from '../endpoint.ts';

export interface Request {
  method?: 'POST' | 'PUT';
  /** From the server's root, with the query. */
  path: string;
  headers?: Record<string, string>;
  /** It is read anew for each try. */
  body?: { length: number; pieces(): Iterable<Buffer> };
}

export interface Reply {
  status: number;
  headers: Headers;
  json: unknown;
}

export const originOf = ({ host, port, tls }: Endpoint): string =>
  new URL(`http${tls ? 's' : ''}://${isIPv6(host) ? `[${host}]` : host}:${port}`).origin;

export function withJson(path: string, value: unknown, headers: Request['headers'] = {}): Request {
  const bytes = Buffer.from(JSON.stringify(value));
  const body = { length: bytes.length, pieces: () => [bytes] };
  return { method: 'POST', path, headers: { ...headers, 'content-type': 'application/json; charset=UTF-8' }, body };
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text || '{}');
  } catch {
    return undefined;
  }
}

/** One request and its reply. The time limit is on silence, so a large message may take as long as it needs. */
export async function exchange(endpoint: Endpoint, { method, path, headers, body }: Request): Promise<Reply> {
  const { credentials, signal, trace } = endpoint;
  const silent = new AbortController();
  const timer = setTimeout(() => silent.abort(silence(endpoint)), endpoint.timeoutMs);
  const cut = (): void => silent.abort(signal?.reason);
  async function* pieces(): AsyncGenerator<Buffer> {
    for (const piece of body?.pieces() ?? []) {
      timer.refresh();
      yield piece;
    }
  }
  // The query can hold a Message-ID, or the key to an upload.
  const line = `${method ?? 'GET'} ${path.split('?', 1)[0]}`;
  try {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', cut);
    trace?.(`C: ${line}${body ? ` (${body.length} bytes)` : ''}`);
    const response = await fetch(originOf(endpoint) + path, {
      method,
      headers: {
        ...headers,
        ...(credentials && 'token' in credentials && { authorization: `Bearer ${credentials.token}` }),
        ...(body && { 'content-length': String(body.length) }),
      },
      // Unless a redirect is an error, `fetch` keeps a copy of all that it has sent.
      redirect: body ? 'error' : 'manual',
      ...(body && { body: pieces() as unknown as BodyInit, duplex: 'half', window: null }),
      signal: silent.signal,
    });
    timer.refresh();
    const json = parsed(await response.text());
    trace?.(`S: ${response.status} to ${line}`);
    return { status: response.status, headers: response.headers, json };
  } catch (error) {
    // The error of `fetch` itself can quote a header, so only its cause is passed on.
    throw networkError(silent.signal.reason ?? (error instanceof Error ? error.cause : undefined), endpoint);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cut);
  }
}

export function badReply({ host }: Endpoint): MailmarksError {
  return new MailmarksError('bad-reply', `${host} did not answer as Gmail's API does.`, {
    advice: 'Nothing is lost. Check whether a proxy is in the way. Add --trace to see the requests.',
  });
}

export function contentOf<T>({ json }: Reply, schema: z.ZodType<T>, endpoint: Endpoint): T {
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  throw badReply(endpoint);
}
